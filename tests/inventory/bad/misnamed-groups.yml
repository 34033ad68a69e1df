all:
  vars:
    fnpp_fog_count: 1
  children:
    Switches:
      hosts:
        core:
        press:
    device:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
    controller:
      hosts:
        ctl:
