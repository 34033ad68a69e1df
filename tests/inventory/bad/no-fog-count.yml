all:
  vars:
    fnpp_objective: mean
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
