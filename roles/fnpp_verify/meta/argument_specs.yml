---
argument_specs:
  main:
    short_description: Check the hosts against the plan
    options:
      fnpp_bridge:
        type: str
        description: The Open vSwitch bridge to create or adopt.
      fnpp_services:
        type: list
        description: The containers to run on every fog node.
      fnpp_verify_load:
        type: bool
        description: In a lab, also offer each device's planned traffic.
