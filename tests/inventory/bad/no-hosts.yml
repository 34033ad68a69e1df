all:
  vars:
    fnpp_fog_count: 1
