all:
  vars:
    password: !hunter2
