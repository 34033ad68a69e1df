all:
  vars:
    fnpp_fog_count: 1
    fnpp_links:
      - {ends: [d, press]}
      - {ends: [e, press]}
      - {ends: [e, core]}
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        a: {fnpp_traffic: 1Mbps}
        b: {fnpp_traffic: 1Mbps, fnpp_switch: Press}
        c: {fnpp_traffic: 1Mbps, fnpp_switch: a}
        d: {fnpp_traffic: 1Mbps, fnpp_switch: press}
        e: {fnpp_traffic: 1Mbps, fnpp_uplink_capacity: 100Mbps}
        f: {fnpp_traffic: 1Mbps, fnpp_switch: [core, press]}
