---
# Make before break: whatever fails, the previous plan keeps forwarding until the flows change,
# and nothing old is removed until the new flows have been read back.

- name: Preflight
  hosts: fnpp_switches:fnpp_controllers
  gather_facts: false
  become: true
  any_errors_fatal: true
  tags: [always]
  tasks:
    - name: Announce
      ansible.builtin.import_role: {name: fnpp, tasks_from: announce}

    - name: Check
      ansible.builtin.import_role: {name: fnpp_preflight}

    - name: Lock
      ansible.builtin.import_role: {name: fnpp, tasks_from: lock}

    - name: Note that a deployment began
      fnpp_history: {event: began}
      run_once: true

- name: Container runtime and images
  hosts: fog_nodes:fnpp_controller_hosts
  gather_facts: false
  become: true
  any_errors_fatal: true
  roles: [fnpp_runtime]

- name: Switches
  hosts: fnpp_switches
  gather_facts: false
  become: true
  any_errors_fatal: true
  tags: [switches]
  roles: [fnpp_switch]

- name: Services
  hosts: fog_nodes
  gather_facts: false
  become: true
  any_errors_fatal: true
  tags: [services]
  roles: [fnpp_fog]

- name: Controller
  hosts: fnpp_controller_hosts
  gather_facts: false
  become: true
  any_errors_fatal: true
  tags: [controller]
  roles: [fnpp_controller]

- name: Flows, and then what the plan no longer needs
  hosts: fnpp_switches:fnpp_controllers
  gather_facts: false
  become: true
  any_errors_fatal: true
  tasks:
    - name: Flows
      ansible.builtin.import_role: {name: fnpp_flows}
      tags: [flows]

    - name: Clear away
      when: fnpp_flows_read_back.in_force
      tags: [flows]
      block:
        - name: Retire a former fog node
          ansible.builtin.include_role:
            name: fnpp_fog
            tasks_from: remove
            apply: {tags: [flows]}
          when: not fnpp_is_fog_node and fnpp_survey.ours.fog is not none

        - name: Retire a former controller
          ansible.builtin.import_role: {name: fnpp_controller, tasks_from: remove}
          when: not fnpp_runs_controller

        - name: Prune ports
          ansible.builtin.import_role: {name: fnpp_switch, tasks_from: prune}
          when: "'fnpp_switches' in group_names"

        - name: Note that the deployment finished
          fnpp_history: {event: finished}
          run_once: true

    - name: Unlock
      ansible.builtin.import_role: {name: fnpp, tasks_from: unlock}
      tags: [always]
