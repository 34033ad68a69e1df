---
argument_specs:
  main:
    short_description: Install the plan's flows, and read them back
    options:
      fnpp_ryu_url:
        type: str
        description: The ofctl_rest of the site's own Ryu.
