---
fnpp_controller_host: "{{ groups['fnpp_controllers'] | first | default('') }}"
fnpp_is_fog_node: "{{ 'fog_nodes' in group_names }}"
fnpp_runs_controller: "{{ 'fnpp_controller_hosts' in group_names }}"
# One host holds the lock for all, whatever --limit says.
fnpp_lock_host: "{{ fnpp_controller_host or groups['fnpp_switches'] | sort | first }}"

fnpp_settings:
  bridge: "{{ fnpp_bridge }}"
  openflow_tls: "{{ fnpp_openflow_tls | bool }}"
  allow_disruption: "{{ fnpp_allow_disruption | bool }}"
  image_source: "{{ fnpp_image_source }}"
  image_dir: "{{ [inventory_dir, fnpp_image_dir | expanduser] | path_join }}"
  service_names: "{{ fnpp_services | map(attribute='name') | list }}"
  images: >-
    {{ (fnpp_services | map(attribute='image') | unique if fnpp_is_fog_node else [])
       + ([fnpp_controller_image] if fnpp_runs_controller else []) }}
