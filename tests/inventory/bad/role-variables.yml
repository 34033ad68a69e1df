all:
  vars:
    fnpp_fog_count: 1
    fnpp_bridge: a-bridge-name-too-long
    fnpp_datapath: dpdk
    fnpp_openflow_tls: maybe
    fnpp_controller_address: ctl.example
    fnpp_controller_port: 70000
    fnpp_image_source:
    fnpp_runtime_packages: docker.io
    fnpp_runtime_options: [debug]
    fnpp_service_timeout: 60s
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
