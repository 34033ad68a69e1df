---
- name: Verify
  hosts: switches:controllers
  gather_facts: false
  become: true
  roles: [fnpp_verify]
