all:
  vars:
    fnpp_fog_count: 1
    fnpp_fog_capacity: #300Mbps
    fnpp_services:
    fnpp_links:
      - ends: [core, press]
        capacity:
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: , fnpp_switch: press}
