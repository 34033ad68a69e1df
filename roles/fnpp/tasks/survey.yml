---
- name: Survey the host
  fnpp_survey:
    settings: "{{ fnpp_settings }}"
    flows: "{{ fnpp_survey_flows | default(false) }}"
    ask_registry: "{{ fnpp_image_source == 'registry' and fnpp_survey_registry | default(false) }}"
    runtime_options: "{{ fnpp_runtime_options | to_json if fnpp_runtime_options else omit }}"
  register: fnpp_survey
