all:
  vars:
    fnpp_fog_count: 1
    fnpp_fog_capcity: 300Mbps
    FNPP_OBJECTIVE: max
    fnp_survive: [link]
    fnpp_colour: blue
    switch_latency: 5us
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_trafic: 2Mbps, fnpp_switch: press}
        plc2: {fnpp_traffic:2Mbps, fnpp_switch: press}
