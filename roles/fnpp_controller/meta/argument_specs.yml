---
argument_specs:
  main:
    short_description: Run the controller
    options:
      fnpp_controller_image:
        type: str
        description: The controller's image.
      fnpp_controller_port:
        type: int
        description: The OpenFlow port.
      fnpp_metrics_port:
        type: int
        description: The port of the Prometheus metrics, or 0 for none.
      fnpp_openflow_tls:
        type: bool
        description: Whether OpenFlow runs over mutual TLS.
      fnpp_pki_dir:
        type: str
        description: The folder of the site's authority, on the control machine.
