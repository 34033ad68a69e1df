---
galaxy_info:
  description: The variables and task files that fnpp's roles share
  standalone: false
dependencies: []
