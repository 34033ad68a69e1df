from dataclasses import replace

import pytest

from fnpp.model.check import check_plan, check_routes
from fnpp.model.faults import Faults
from fnpp.model.plan import Route
from tests.deployments import network_of, ring, route

NETWORK, PLAN = ring().network, ring().plan


def changed(part, name, **values):
    records = tuple(replace(it, **values) if it.name == name else it for it in getattr(NETWORK, part))
    return replace(NETWORK, **{part: records})


def rerouted(new):
    return replace(PLAN, routes={**PLAN.routes, "plc": new})


@pytest.mark.parametrize(
    "network",
    [
        NETWORK,
        changed("switches", "a", fog_capacity_bps=1e6, pinned=True, latency_ms=9),
        changed("links", "a--b", capacity_bps=1e6),
        changed("devices", "plc", max_latency_ms=2),
    ],
)
def test_limits_may_be_met_exactly_and_the_fog_node_s_own_latency_does_not_count(network):
    assert check_plan(network, PLAN) == []


@pytest.mark.parametrize(
    ("network", "plan", "violation"),
    [
        (replace(NETWORK, fog_count=1), PLAN, "2 fog nodes are placed"),
        (changed("switches", "a", candidate=False), PLAN, "is not a candidate"),
        (changed("switches", "d", pinned=True), PLAN, "d is pinned"),
        (changed("switches", "a", fog_capacity_bps=1e6 - 1), PLAN, "fog node a takes"),
        (changed("links", "a--b", capacity_bps=1e6 - 1), PLAN, "link a--b carries"),
        (changed("devices", "plc", max_latency_ms=1.999), PLAN, "exceeds its limit"),
        (changed("switches", "b", latency_ms=0.5), PLAN, "its latency is 2.5 ms"),
        (NETWORK, replace(PLAN, routes={"cam": PLAN.routes["cam"]}), "plc has no route"),
        (NETWORK, rerouted(route("plc", "b")), "which is no fog node"),
        (NETWORK, rerouted(route("plc", "b", "d", "a")), "no link b--d"),
        (NETWORK, rerouted(route("plc", "b", "c", "b", "a")), "has a loop"),
        (NETWORK, rerouted(Route(("plc", "b", "a"), ("b--plc", "b--c"), 2)), "no link b--c joins b and a"),
        (NETWORK, rerouted(route("plc", "b", "c", "cam")), "cam, which is not a switch"),
        (NETWORK, replace(PLAN, lower_bound_ms=1.6), "exceeds the plan's own"),
        (NETWORK, replace(PLAN, status="optimal", lower_bound_ms=1.4), "called optimal"),
    ],
)
def test_each_violation_is_found(network, plan, violation):
    assert [violation in found for found in check_plan(network, plan)] == [True]


def test_capacity_holds_in_each_direction_separately():
    network = network_of([("a", "b"), ("x", "a"), ("y", "b")], ["x", "y"])
    network = replace(network, links=tuple(replace(link, capacity_bps=1e6) for link in network.links))
    assert check_routes(network, "ab", {"x": route("x", "a", "b"), "y": route("y", "b", "a")}) == []


@pytest.mark.parametrize("kind, name", [("links", "a--b"), ("switches", "b"), ("fog_nodes", "a")])
def test_a_route_may_not_use_what_has_failed(kind, name):
    violations = check_routes(NETWORK, PLAN.fog_nodes, PLAN.routes, Faults(**{kind: frozenset([name])}))
    assert violations == ["plc: its path uses a failed link, switch or fog node"]
