import pytest

from fnpp.model.faults import Faults
from fnpp.model.plan import Plan
from fnpp.solve.recover import recover
from fnpp.study.whatif import whatif
from tests.solve.plants import plan_along, planned_plants, plant

RING = [("a", "b", 1.0), ("b", "c", 1.0), ("c", "d", 2.0), ("a", "d", 1.0)]


def by_name(data):
    return {(failure["kind"], failure["name"]): failure for failure in data["failures"]}


def test_each_failure_gets_its_verdict_and_latency():
    network = plant(RING, {"plc": ("a", 2.0, 1.0), "camera": ("b", 2.0)}, 3, 2.0)
    found = by_name(whatif(network, plan_along(network, "abc", "plc a", "camera b")))
    assert len(found) == 3 + 4 + 6
    assert found["fog_node", "a"]["verdict"] == "no_recovery_found"
    assert found["switch", "a"]["verdict"] == "cannot_be_served"
    assert found["switch", "a"]["unserved"] == {"plc": {"reason": "cut_off", "proven": True}}
    assert found["link", "a--plc"]["only_uplink"]
    assert found["link", "a--b"]["verdict"] == "unaffected"
    moved = found["fog_node", "b"]
    assert (moved["verdict"], moved["moved"]) == ("recovered", ["camera"])
    assert (moved["mean_latency_ms"], moved["max_latency_ms"]) == (0.5, 1.0)


@pytest.mark.parametrize("slots", [None, {"s0": 2, "s1": 3}])
def test_it_predicts_the_controller_and_puts_the_worst_first(slots):
    fields = {"link": "links", "switch": "switches", "fog_node": "fog_nodes"}
    for seed, network, plan in planned_plants(range(30)):
        failures = whatif(network, plan, slots)["failures"]
        for failure in failures:
            faults = Faults(**{fields[failure["kind"]]: frozenset([failure["name"]])})
            recovery = recover(network, plan, faults, route_slots=slots)
            after = Plan(plan.fog_nodes, recovery.routes)
            changed = {name for name, route in after.routes.items() if route != plan.routes[name]}
            assert failure["unserved"].keys() == recovery.unserved.keys(), seed
            assert {*failure["moved"], *failure["rerouted"]} == changed, seed
            expected = (after.mean_latency_ms, after.max_latency_ms) if after.routes else (None, None)
            assert (failure["mean_latency_ms"], failure["max_latency_ms"]) == pytest.approx(expected), seed
        lost = [len(failure["unserved"]) for failure in failures]
        assert lost == sorted(lost, reverse=True), seed
