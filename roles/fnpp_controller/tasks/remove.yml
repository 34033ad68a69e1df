---
- name: Remove the controller
  fnpp_controller:
    state: absent
  when: "'fnpp-controller' in fnpp_survey.runtime.containers or 'controller' in fnpp_survey.ours.identities"
