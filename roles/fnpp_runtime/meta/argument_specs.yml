---
argument_specs:
  main:
    short_description: Install Docker, and bring the images
    options:
      fnpp_runtime_packages:
        type: list
        elements: str
        description: The packages that provide Docker. By default, the distribution's own.
      fnpp_runtime_options:
        type: dict
        description: Keys to merge into daemon.json.
  remove:
    short_description: Remove our images, and Docker if we installed it and it holds nothing
    options:
      fnpp_remove_data:
        type: bool
        description: Let teardown remove the services' volumes.
