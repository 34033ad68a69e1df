fnpp_fog_capacity: 1Gbps
fnpp_fog_capacity: 2
