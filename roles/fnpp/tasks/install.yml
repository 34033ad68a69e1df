---
# First, so that a run that is killed leaves teardown knowing.
- name: Choose the packages of {{ fnpp_install_part }}
  fnpp_packages:
    part: "{{ fnpp_install_part }}"
    packages: "{{ fnpp_install_packages }}"

# A blank host has no package lists yet for check mode to look in.
- name: Install {{ fnpp_install_part }}
  ansible.builtin.apt:
    name: "{{ fnpp_install_packages }}"
    install_recommends: false
    update_cache: true
  when: not ansible_check_mode
