all:
  vars:
    fnpp_fog_count: 1
    fnpp_fog_capacity: 300
    fnpp_switch_latency: -5us
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        a: {fnpp_switch: press, fnpp_traffic: "1,000 Mbps"}
        b: {fnpp_switch: press, fnpp_traffic: .inf}
        c: {fnpp_switch: press, fnpp_traffic: nan Mbps}
        d: {fnpp_switch: press, fnpp_traffic: 5ms, fnpp_max_latency: 5Mbps}
        e: {fnpp_switch: press, fnpp_traffic: 100 MBPS, fnpp_max_latency: 5m}
        f: {fnpp_switch: press, fnpp_traffic: 1e999Gbps}
        g: {fnpp_switch: press, fnpp_traffic: [2Mbps], fnpp_max_latency: true}
        h: {fnpp_switch: press}
