---
- name: Set up the container runtime
  ansible.builtin.include_tasks:
    file: install.yml
    apply: {tags: [runtime]}
  when: >-
    not (fnpp_survey.runtime.running and fnpp_survey.runtime.enabled)
    or fnpp_survey.runtime.options_differ | length > 0
  tags: [runtime]

- name: Send the images
  ansible.builtin.copy:
    src: "{{ item.archive }}"
    dest: "/var/lib/fnpp-image-{{ item.digest }}.tar"
    mode: "0600"
    decrypt: false
  loop: "{{ fnpp_runtime_shipments | selectattr('archive') }}"
  loop_control:
    label: "{{ item.name }}"
  diff: false
  when: not ansible_check_mode
  tags: [images]

- name: Load or pull the images
  fnpp_image:
    name: "{{ item.name }}"
    archive: "{{ '/var/lib/fnpp-image-' ~ item.digest ~ '.tar' if item.archive else omit }}"
    digest: "{{ item.digest or omit }}"
  loop: "{{ fnpp_runtime_shipments }}"
  loop_control:
    label: "{{ item.name }}"
  tags: [images]
