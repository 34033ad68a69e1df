all:
  vars:
    fnpp_fog_count: 1
    fnpp_fog_capacity: "{{ box_size }}Mbps"
  children:
    switches:
      hosts:
        core: {box_size: 300}
        press:
    devices:
      hosts:
        plc1: {fnpp_traffic: "{{ 1 + 1 }}", fnpp_switch: press}
