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

- name: Make the agent's folder
  ansible.builtin.file:
    path: /etc/fnpp
    state: directory
    mode: "0755"
  when: fnpp_survey.ours.fog is none

- name: Configure the fog agent
  ansible.builtin.copy:
    content: "{{ fnpp_fog_config | to_nice_json }}"
    dest: /etc/fnpp/fog.json
    mode: "0644"

# Restarting it leaves the services plugged in.
- name: Start the fog agent
  ansible.builtin.systemd_service:
    name: fnpp-fog.service
    state: restarted
    enabled: true
    daemon_reload: true
  when: not ansible_check_mode
