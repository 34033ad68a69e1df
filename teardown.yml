---
- name: Teardown
  ansible.builtin.import_playbook: playbooks/teardown.yml
