all:
  vars:
    fnpp_fog_count: 1
  children:
    switches:
      vars: {fnpp_openflow_tls: false}
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
    controllers:
      hosts:
        ctl: {fnpp_controller_port: 9464}
