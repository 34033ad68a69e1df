all:
  vars:
    fnpp_fog_count: 1
  children:
    switches:
      hosts:
        press:
        "hall[a]":
        "core ":
        "s[9:1]":
    devices:
      hosts:
        line1:2: {fnpp_traffic: 2Mbps, fnpp_switch: press}
        localhost: {fnpp_traffic: 2Mbps, fnpp_switch: press}
        "a\eb": {fnpp_traffic: 2Mbps, fnpp_switch: press}
