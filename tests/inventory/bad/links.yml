all:
  vars:
    fnpp_fog_count: 1
    fnpp_links:
      - {ends: [core, pres]}
      - {ends: [core, core]}
      - {ends: [plc1, plc2]}
      - {ends: [core, ctl]}
      - {ends: [core, press, plc1]}
      - {end: [core, press], latncy: 5us}
      - {ends: [core, press], latency: 20, capacity: -1Gbps, ports: [eth1]}
      - core-press
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
        plc2: {fnpp_traffic: 2Mbps, fnpp_switch: press}
    controllers:
      hosts:
        ctl:
