import pytest

from fnpp.dataplane.flow import COOKIE, IPV4, Flow, match
from fnpp.dataplane.ofctl_rest import from_stats, to_entry
from fnpp.dataplane.ovs_ofctl import parse_flows

FLOW = Flow(60000, match(in_port=3, eth_type=IPV4, ipv4_src="10.0.0.2", ipv4_dst="10.0.0.1"), (1,))
LINE = (
    " cookie=0xf099000000000000, duration=4.1s, table=0, n_packets=7, n_bytes=686, send_flow_rem"
    " priority=60000,ip,in_port=3,nw_src=10.0.0.2,nw_dst=10.0.0.1 actions=output:1"
)


def test_a_dump_gives_flows_with_their_counters():
    assert parse_flows(f"OFPST_FLOW reply (OF1.3) (xid=0x2):\n{LINE}\n") == {FLOW: 7}


@pytest.mark.parametrize(
    "old, new",
    [
        ("output:1", "output:1,output:2"),
        ("table=0", "table=1"),
        (",ip,", ",tcp,"),
        ("n_bytes", "idle_timeout=5, n_bytes"),
        ("10.0.0.2", "10.0.0.0/24"),
    ],
)
def test_an_altered_flow_is_not_taken_for_ours(old, new):
    assert [flow == FLOW for flow in parse_flows(LINE.replace(old, new))] == [False]


def test_ryu_is_sent_integers_and_answers_in_older_names():
    entry = to_entry(FLOW, 10)
    assert (entry["dpid"], entry["actions"]) == (10, [{"type": "OUTPUT", "port": 1}])
    fields = {"in_port": 3, "dl_type": 2048, "nw_src": "10.0.0.2", "nw_dst": "10.0.0.1"}
    stats = {"priority": 60000, "cookie": COOKIE, "table_id": 0, "idle_timeout": 0, "hard_timeout": 0}
    assert from_stats(stats | {"match": fields, "actions": ["OUTPUT:1"]}) == FLOW
