---
argument_specs:
  main:
    short_description: Refuse, before any change, what cannot or must not be deployed
    options:
      fnpp_allow_disruption:
        type: bool
        description: Go on where the preflight says that traffic would be disturbed.
      fnpp_image_source:
        type: str
        choices:
          - archive
          - registry
        description: Where hosts get their images.
      fnpp_image_dir:
        type: str
        description: The folder of image archives, on the control machine.
      fnpp_preflight_rollback:
        type: bool
        description: Accept a plan that is older than the inventory. Set by fnpp deploy --rollback.
      fnpp_bridge:
        type: str
        description: The Open vSwitch bridge to create or adopt.
      fnpp_datapath:
        type: str
        choices:
          - system
          - netdev
        description: The datapath of a bridge that we create.
      fnpp_services:
        type: list
        description: The containers to run on every fog node.
      fnpp_service_timeout:
        type: int
        description: Seconds that services get to become healthy.
      fnpp_controller_address:
        type: str
        description: Where the controller listens. By default, the address that Ansible reaches it on.
      fnpp_controller_port:
        type: int
        description: The OpenFlow port.
      fnpp_controller_image:
        type: str
        description: The controller's image.
      fnpp_metrics_port:
        type: int
        description: The port of the Prometheus metrics, or 0 for none.
      fnpp_openflow_tls:
        type: bool
        description: Whether OpenFlow runs over mutual TLS.
      fnpp_pki_dir:
        type: str
        description: The folder of the site's authority, on the control machine.
      fnpp_ryu_url:
        type: str
        description: The ofctl_rest of the site's own Ryu.
      fnpp_runtime_packages:
        type: list
        elements: str
        description: The packages that provide Docker. By default, the distribution's own.
      fnpp_runtime_options:
        type: dict
        description: Keys to merge into daemon.json.
