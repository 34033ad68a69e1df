---
# Debian 13 moved the docker command into a package of its own.
fnpp_runtime_wanted_packages: >-
  {{ fnpp_runtime_packages or ['docker.io', 'containerd', 'apparmor']
     + (['docker-cli'] if fnpp_survey.system.id == 'debian' and fnpp_survey.system.version != '12' else []) }}
fnpp_runtime_shipments: "{{ fnpp_preflight_verdict.shipments[inventory_hostname] }}"
