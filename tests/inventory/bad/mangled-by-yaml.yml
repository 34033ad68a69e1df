all:
  vars:
    fnpp_fog_count: 010
    fnpp_service_mac: 52:54:00:12:34:56
    fnpp_links:
      - {ends: [press, weld], latency: 0,5 ms}
      - {ends: [press, no]}
      - {ends: [press, 1.10]}
  children:
    switches:
      hosts:
        no:
        1.10:
        press: {fnpp_dpid: 0000000000000010}
        weld: {fnpp_dpid: 12}
    devices:
      hosts:
        plc1: {fnpp_traffic: 2,5Mbps, fnpp_switch: off}
