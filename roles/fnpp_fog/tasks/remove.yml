---
- name: Stop the fog agent
  ansible.builtin.systemd_service:
    name: fnpp-fog.service
    state: stopped
    enabled: false
  register: fnpp_fog_stopped
  failed_when: fnpp_fog_stopped is failed and 'Could not find' not in fnpp_fog_stopped.msg

- name: Remove the services, and keep their volumes
  fnpp_services:
    state: absent

# The configuration goes last: while it is there, a rerun knows that there is something to remove.
- name: Remove the fog agent
  ansible.builtin.file:
    path: "{{ item }}"
    state: absent
  loop:
    - /usr/local/sbin/fnpp-fog-agent
    - /etc/systemd/system/fnpp-fog.service
    - /etc/fnpp/fog.json
