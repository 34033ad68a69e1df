all:
  vars:
    password: "hunter2
    fnpp_fog_count: 1
