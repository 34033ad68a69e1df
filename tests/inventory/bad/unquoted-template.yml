all:
  vars:
    fnpp_fog_count: {{ boxes }}
