---
fnpp_fog_config:
  bridge: "{{ fnpp_bridge }}"
  address: "{{ fnpp_plan_service_address }}"
  mac: "{{ fnpp_plan_service_mac }}"
fnpp_fog_agent_checksums: >-
  {{ query('ansible.builtin.file', 'fog_agent.py', 'fnpp-fog.service', rstrip=false) | map('hash', 'sha256') | list }}
