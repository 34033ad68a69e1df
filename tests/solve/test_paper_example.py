"""Both scenarios of section II, on the shipped inventory."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

import fnpp
from fnpp import InfeasibleError, Plan
from fnpp.model.check import loads
from fnpp.solve import METHODS

EXAMPLE = Path(__file__).parents[2] / "inventory/paper-example.yml"


@pytest.fixture(scope="module")
def first():
    return fnpp.load(EXAMPLE)


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    """As the file's comment tells its reader to make it."""
    edited = tmp_path_factory.mktemp("example") / "second.yml"
    edited.write_text(EXAMPLE.read_text().replace("# fnpp_fog_capacity:", "fnpp_fog_capacity:"))
    return replace(fnpp.load(edited), fog_count=2)


@pytest.mark.parametrize("objective", ["mean", "max"])
@pytest.mark.parametrize("method", METHODS)
def test_one_fog_node_goes_on_switch_5(first, method, objective):
    plan = fnpp.solve(first, method, objective=objective)
    assert (plan.fog_nodes, plan.mean_latency_ms, plan.max_latency_ms) == (("sw5",), 0.8, 1.0)


@pytest.mark.parametrize("switch, too_far", [("sw1", "D"), ("sw2", "C"), ("sw3", "B"), ("sw4", "A")])
def test_any_other_switch_leaves_one_device_two_hops_away(first, switch, too_far):
    kept = Plan((switch,), {})
    with pytest.raises(InfeasibleError):
        fnpp.solve(first, "milp", keep=kept)
    unlimited = replace(first, devices=tuple(replace(d, max_latency_ms=math.inf) for d in first.devices))
    plan = fnpp.solve(unlimited, "milp", keep=kept)
    assert {name: r.latency_ms for name, r in plan.routes.items() if r.latency_ms > 1} == {too_far: 2.0}
    assert plan.mean_latency_ms == 1.0


@pytest.mark.parametrize("method", ["milp", "heuristic"])
def test_two_small_fog_nodes_keep_every_device_within_one_hop(second, method):
    plan = fnpp.solve(second, method)
    assert (plan.mean_latency_ms, plan.max_latency_ms) == (0.6, 1.0)
    assert sorted(loads(second, plan.routes).fog_bps.values()) == [20e6, 30e6]


def test_one_small_fog_node_is_not_enough(second):
    with pytest.raises(InfeasibleError):
        fnpp.solve(second, "milp", fog_count=1)


def test_on_switches_2_and_5_device_c_must_use_switch_5(second):
    plan = fnpp.solve(second, "milp", keep=Plan(("sw2", "sw5"), {}))
    assert [plan.routes[name].fog_node for name in "BCE"] == ["sw2", "sw5", "sw5"]
    assert plan.max_latency_ms == 1.0
