---
# Ansible takes a missing inventory for an empty one, and would report success.
- name: Look for the plan
  hosts: localhost
  gather_facts: false
  tags: [always]
  tasks:
    - name: Stop without a plan
      ansible.builtin.fail:
        msg: There is no plan in fnpp-out. Run fnpp-plan INVENTORY first.
      when: "'fnpp_switches' not in groups"
