fnpp_fog_capacity: [1Gbps
