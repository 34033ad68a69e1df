switches:
---
devices:
