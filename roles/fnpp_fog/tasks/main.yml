---
- name: Set up the fog agent
  ansible.builtin.include_tasks:
    file: agent.yml
    apply: {tags: [services]}
  when: >-
    not fnpp_survey.ours.agent_active
    or fnpp_survey.ours.fog != fnpp_fog_config
    or fnpp_survey.ours.agent_files != fnpp_fog_agent_checksums

- name: Run the services, and wait until they are healthy
  fnpp_services:
    timeout: "{{ fnpp_service_timeout }}"
