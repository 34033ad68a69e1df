---
- name: Give back ports that the plan no longer uses
  fnpp_bridge_release:
    name: "{{ fnpp_bridge }}"
    keep_ports: "{{ fnpp_switch_port_names }}"
  vars:
    fnpp_switch_port_names: "{{ fnpp_plan_ports | map(attribute='name') | list }}"
  when: >-
    fnpp_survey.switch.fenced | default(false)
    or fnpp_survey.switch.bridge.ports | default({}) | dict2items | selectattr('value.marks.fnpp', 'defined')
       | rejectattr('key', 'in', fnpp_switch_port_names) | list | length > 0
