all:
  vars:
    fnpp_fog_count: 1
    fnpp_service_address: 10.80.0.1/16
  children:
    switches:
      hosts:
        core:
        press:
    devices:
      hosts:
        a: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_address: 10.80.1.1}
        b: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_address: 10.80.1.1}
        c: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_address: 10.80.0.1}
        d: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_address: 10.81.0.2}
        e: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_address: 10.80.255.255}
        f: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_address: 10.80.1.300}
        g: {fnpp_traffic: 1Mbps, fnpp_switch: press, fnpp_address: 10.80.1.2/16}
