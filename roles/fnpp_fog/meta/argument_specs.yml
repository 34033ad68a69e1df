---
argument_specs:
  main:
    short_description: Run a fog node's services behind the service address
    options:
      fnpp_bridge:
        type: str
        description: The Open vSwitch bridge to create or adopt.
      fnpp_services:
        type: list
        description: The containers to run on every fog node.
      fnpp_service_timeout:
        type: int
        description: Seconds that services get to become healthy.
