all:
  vars:
    fnpp_fog_count: 0
    fnpp_service_address: 10.80.0.1
    fnpp_service_mac: "01:00:5e:00:00:01"
    fnpp_other_traffic: flood
    fnpp_hold_down: 30
    fnpp_ryu_url: admin:hunter2@ryu.example
    fnpp_objective: average
    fnpp_survive: [link, switch]
  children:
    switches:
      hosts:
        core: {fnpp_dpid: "1", fnpp_max_flows: 0}
        press: {fnpp_dpid: "0001"}
        weld: {fnpp_dpid: "0", fnpp_fog_pinned: true, fnpp_fog_candidate: false}
    devices:
      hosts:
        plc1: {fnpp_traffic: 2Mbps, fnpp_switch: press}
