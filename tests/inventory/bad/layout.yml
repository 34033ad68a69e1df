all:
  var:
    fnpp_fog_count: 1
  fnpp_objective: max
  switches:
    hosts:
      - core
      - press
  children:
    controllers: [ctl]
    devices:
      Hosts:
        plc1:
          fnpp_traffic: 2Mbps
          fnpp_switch: press
          plc2: {fnpp_traffic: 2Mbps, fnpp_switch: press}
        fnpp_max_latency: 1ms
fnpp_switch_latency: 50us
