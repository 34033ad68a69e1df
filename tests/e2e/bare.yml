# Just what planning needs, with awkward names, parallel links and milliseconds to measure.
all:
  vars:
    fnpp_fog_count: 1
    fnpp_switch_latency: 2ms
    fnpp_links:
      - {ends: [Presse Süd 1, hall.switch.with.a.long.name], latency: 6ms, capacity: 3Mbps}
      - {ends: [Presse Süd 1, hall.switch.with.a.long.name], latency: 12ms, capacity: 3Mbps}
  children:
    switches:
      hosts:
        Presse Süd 1: {fnpp_fog_pinned: true}
        hall.switch.with.a.long.name: {}
    devices:
      vars: {fnpp_traffic: 2Mbps}
      hosts:
        '=<b>"it''s"</b>': {fnpp_switch: Presse Süd 1}
        "{{ 6 * 7 }}": {fnpp_switch: hall.switch.with.a.long.name}
        $(reboot) cam: {fnpp_switch: hall.switch.with.a.long.name}
