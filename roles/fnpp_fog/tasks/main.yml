---
- name: Install the fog agent
  ansible.builtin.copy:
    src: "{{ item.src }}"
    dest: "{{ item.dest }}"
    mode: "0644"
  loop:
    - {src: fog_agent.py, dest: /usr/local/sbin/fnpp-fog-agent}
    - {src: fnpp-fog.service, dest: /etc/systemd/system/fnpp-fog.service}
  diff: false
  register: fnpp_fog_files

- name: Make the agent's folder
  ansible.builtin.file:
    path: /etc/fnpp
    state: directory
    mode: "0755"
  when: fnpp_survey.ours.fog is none

- name: Configure the fog agent
  ansible.builtin.template:
    src: fog.json.j2
    dest: /etc/fnpp/fog.json
    mode: "0644"
  register: fnpp_fog_config

# Restarting it leaves the services plugged in.
- name: Start the fog agent
  ansible.builtin.systemd_service:
    name: fnpp-fog.service
    state: restarted
    enabled: true
    daemon_reload: true
  when:
    - fnpp_fog_files is changed or fnpp_fog_config is changed or not fnpp_survey.ours.agent_active
    - not ansible_check_mode

- name: Run the services, and wait until they are healthy
  fnpp_services:
    timeout: "{{ fnpp_service_timeout }}"
