all:
  vars:
    fnpp_fog_count: 1
    fnpp_links:
      - {ends: [core, press], ports: [eth1, eth1]}
      - {ends: [core, press], ports: [eth1, 2]}
      - {ends: [core, press], ports: [fnpp0, br-fnpp]}
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        a: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_port: eth1}
        b: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_port: GigabitEthernet12}
        c: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_port: Gi0/1}
