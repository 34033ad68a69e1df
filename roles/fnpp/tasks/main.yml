---
# This role holds the variables and task files that the others share.
[]
