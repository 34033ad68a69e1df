all:
  vars:
    fnpp_fog_count: 1
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
