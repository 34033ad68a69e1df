fnpp_traffic: 2Mbps
