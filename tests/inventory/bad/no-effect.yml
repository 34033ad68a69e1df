all:
  vars:
    fnpp_fog_count: 1
  children:
    switches:
      hosts:
        core: {fnpp_traffic: 2Mbps, fnpp_fog_count: 2}
        press: {fnpp_objective: max}
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press, fnpp_fog_pinned: true, fnpp_service_address: 10.80.0.1/16}
    cameras:
      hosts:
        cam1: {fnpp_traffic: 20Mbps, fnpp_switch: press}
    switchs:
      vars: {fnpp_fog_capacity: 1Gbps}
