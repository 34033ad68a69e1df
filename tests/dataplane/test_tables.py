import itertools

import networkx as nx
import pytest

from fnpp.dataplane.ports import planned_port_numbers
from fnpp.dataplane.tree import ring_closing_links
from fnpp.model.faults import Faults
from tests.deployments import deployment_of, follow, network_of, ring, route, tables_of, there_and_back


@pytest.mark.parametrize("other_traffic", ["drop", "bridge"])
def test_packets_take_the_planned_path_and_no_other_reaches_the_service(other_traffic):
    deployment = ring(other_traffic=other_traffic)
    tables, addresses = tables_of(deployment), deployment.site.addresses
    assert there_and_back(deployment, tables, "plc", "a") == (["plc", "b", "a", "service"], ["a", "b", "plc"])
    assert there_and_back(deployment, tables, "plc", "c")[1] == ["c", "dropped"]
    assert follow(deployment, tables, "cam", ipv4_src=str(addresses["plc"]), ipv4_dst="10.80.0.1") == [
        "cam",
        "c",
        "dropped",
    ]


def test_nothing_floods_unless_asked():
    assert not [flow for table in tables_of(ring()).values() for flow in table if "NORMAL" in flow.actions]


@pytest.mark.parametrize("failed", [(), ("a--b",), ("a--b", "a--c", "a--b#2")])
def test_open_links_form_a_spanning_tree(failed):
    network = network_of([*itertools.combinations("abcd", 2), ("a", "b"), ("x", "a"), ("x", "d")], ["x"])
    blocked = ring_closing_links(network, Faults(links=frozenset(failed)))
    graph = nx.MultiGraph(link.ends for link in network.links if link.name not in blocked)
    assert nx.is_tree(graph) and len(graph) == 5 and graph.degree("x") == 1
    assert blocked >= set(failed)


def test_port_numbers_are_distinct_and_follow_names_where_they_can():
    network = network_of([(name, "s") for name in "wxyz"], list("wxyz"))
    ports = {
        ("s", f"s--{name}"): port
        for name, port in zip("wxyz", ["eth2", "swp2", "eth0", "uplink"], strict=True)
    }
    numbers = planned_port_numbers(
        deployment_of(network, *(route(name, "s") for name in "wxyz"), ports=ports)
    )["s"]
    assert numbers["eth2"] == 2
    assert len(set(numbers.values())) == 6 and all(0 < number < 32768 for number in numbers.values())
