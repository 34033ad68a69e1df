# The five-switch example of section II of Herrera et al., "QoS-Aware Fog Node Placement for Intensive
# IoT Applications in SDN-Fog Scenarios". The wiring below fits everything that its text says.
#
#        sw1 (A) ------- sw2 (B)
#         |     \       /     |
#         |      sw5 (E)      |
#         |     /       \     |
#        sw3 (C) ------- sw4 (D)
#
# The paper counts hops between switches, so each cable takes 1 ms and nothing else takes any time.
#
# First scenario, one fog node. Only sw5 is within one hop of every device:
#
#     fnpp-plan inventory/paper-example.yml
#
# Second scenario, two fog nodes that serve three devices each. Enable fnpp_fog_capacity below, then:
#
#     fnpp-plan inventory/paper-example.yml --fog-count 2
#
# Several plans are then equally good. The paper's has sw5 serve A, C and E, and sw2 serve B and D.
all:
  vars:
    fnpp_fog_count: 1
    # fnpp_fog_capacity: 30Mbps
    fnpp_links:
      - {ends: [sw1, sw2], latency: 1ms}
      - {ends: [sw2, sw4], latency: 1ms}
      - {ends: [sw4, sw3], latency: 1ms}
      - {ends: [sw3, sw1], latency: 1ms}
      - {ends: [sw5, sw1], latency: 1ms}
      - {ends: [sw5, sw2], latency: 1ms}
      - {ends: [sw5, sw3], latency: 1ms}
      - {ends: [sw5, sw4], latency: 1ms}
  children:
    switches:
      hosts:
        sw1:
        sw2:
        sw3:
        sw4:
        sw5:
    devices:
      vars:
        fnpp_traffic: 10Mbps
        fnpp_max_latency: 1ms  # the application's limit of one hop
      hosts:
        A: {fnpp_switch: sw1}
        B: {fnpp_switch: sw2}
        C: {fnpp_switch: sw3}
        D: {fnpp_switch: sw4}
        E: {fnpp_switch: sw5}
