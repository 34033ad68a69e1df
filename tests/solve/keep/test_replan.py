import math
import random
from dataclasses import replace

import pytest

from fnpp import InfeasibleError, InputError, solve
from fnpp.model.changes import compare_plans
from fnpp.model.network import Device, Link
from fnpp.solve import METHODS
from fnpp.solve.keep import fewest, replan
from tests.solve.brute_force import brute_force
from tests.solve.plants import all_routings, plan_along, planned_plants, plant, some_plan
from tests.solve.random_networks import random_network

LINE = [("a", "b", 1.0), ("b", "c", 3.0)]


def changed(network, seed):
    """The plant after a cable is lost, a device is added or grows, or a fog node shrinks."""
    rng = random.Random(seed)
    devices, links, switches = list(network.devices), list(network.links), list(network.switches)
    rates = [device.traffic_bps for device in devices]
    for kind in rng.sample(range(4), rng.randint(1, 2)):
        cables = [link for link in links if set(link.ends) <= network.switch.keys()]
        if kind == 0 and cables:
            links.remove(rng.choice(cables))
        elif kind == 1:
            devices.append(Device("new", rng.choice(rates), rng.choice((math.inf, 1.0, 3.0))))
            links.append(Link("new uplink", ("new", rng.choice(switches).name)))
        elif kind == 2:
            devices[0] = replace(devices[0], traffic_bps=devices[0].traffic_bps + rng.choice(rates))
        else:
            at = rng.randrange(len(switches))
            switches[at] = replace(switches[at], fog_capacity_bps=switches[at].fog_capacity_bps * 0.75)
    return replace(network, devices=tuple(devices), links=tuple(links), switches=tuple(switches))


def disturbance(old, routes, objective):
    both = [(old.routes[name], route) for name, route in routes.items() if name in old.routes]
    latencies = [route.latency_ms for route in routes.values()]
    return (
        sum(was.fog_node != now.fog_node for was, now in both),
        sum(was.path != now.path for was, now in both),
        round(max(latencies) if objective == "max" else sum(latencies), 6),
    )


def test_the_disturbance_is_the_least_that_exhaustive_search_finds():
    infeasible = with_moves = 0
    for seed, original, old in planned_plants(range(200)):
        network = changed(original, seed)
        every = [
            disturbance(old, routes, network.objective) for routes in all_routings(network, old.fog_nodes)
        ]
        if not every:
            with pytest.raises(InfeasibleError, match="kept placement"):
                solve(network, keep=old)
            infeasible += 1
            continue
        plan = solve(network, keep=old)
        has_parallel_links = any("#" in name or name == "second uplink" for name in original.link)
        compared = 1 if has_parallel_links else 3
        assert disturbance(old, plan.routes, network.objective)[:compared] == min(every)[:compared], seed
        assert plan.fog_nodes == old.fog_nodes
        assert (plan.lower_bound_ms or 0) <= brute_force(network) + 1e-9, seed
        with_moves += min(every)[0] > 0
    assert min(infeasible, with_moves) > 15


def test_extreme_rates_and_latencies_are_replanned_or_disproven():
    for seed in range(250):
        original = replace(random_network(seed), fog_count=3)
        original = replace(original, switches=tuple(replace(s, pinned=False) for s in original.switches))
        if len(original.devices) <= 3 and (old := some_plan(original, seed)):
            network = changed(original, seed)
            moves = [disturbance(old, routes, "mean")[0] for routes in all_routings(network, old.fog_nodes)]
            if moves:
                assert len(compare_plans(old, solve(network, keep=old)).moved) == min(moves), seed
            else:
                with pytest.raises(InfeasibleError):
                    solve(network, keep=old)


def test_the_search_for_large_networks_finds_a_plan_whenever_there_is_one(monkeypatch):
    monkeypatch.setattr(fewest, "WHOLE_NETWORK_DEVICES", 0)
    monkeypatch.setattr(replan, "WHOLE_NETWORK_DEVICES", 0)
    for seed, original, old in planned_plants(range(80)):
        network = changed(original, seed)
        moves = [disturbance(old, routes, "mean")[0] for routes in all_routings(network, old.fog_nodes)]
        if moves:
            plan = solve(network, keep=old)
            admits_doubt = any("not ruled out" in note for note in plan.notes)
            assert admits_doubt or len(compare_plans(old, plan).moved) == min(moves), seed
        else:
            with pytest.raises(InfeasibleError, match="kept placement"):
                solve(network, keep=old)


def test_an_unchanged_network_keeps_even_a_poor_plan():
    for _, network, old in planned_plants(range(40)):
        assert not compare_plans(old, solve(network, keep=old))


def test_one_large_device_moves_for_a_newcomer_and_not_three_small_ones():
    devices = {"camera": ("a", 3.0), **{f"sensor{number}": ("a", 1.0) for number in range(3)}}
    old = plan_along(plant(LINE, devices, 2), "ab", *(f"{name} a" for name in devices))
    plan = solve(plant(LINE, devices | {"plc": ("a", 3.0, 0.5)}, 2, 6.0), keep=old)
    assert compare_plans(old, plan).moved == {"camera": ("a", "b")}


@pytest.mark.parametrize(("threshold", "fog_node"), [(math.inf, "c"), (2.0, "c"), (1.9, "a"), (0.0, "a")])
def test_a_device_moves_only_for_a_gain_above_the_threshold(threshold, fog_node):
    network = plant(LINE, {"plc": ("b", 1.0)}, 2, move_threshold_ms=threshold)
    plan = solve(network, keep=plan_along(network, "ac", "plc b c"))
    assert plan.routes["plc"].fog_node == fog_node
    assert any("could gain up to 2 ms" in note for note in plan.notes) == math.isinf(threshold)


def test_two_devices_swap_full_fog_nodes_when_both_gain():
    network = plant(LINE, {"x": ("a", 1.0), "y": ("b", 1.0)}, 2, 1.0, move_threshold_ms=0.5)
    plan = solve(network, keep=plan_along(network, "ab", "x a b", "y b a"))
    assert (plan.mean_latency_ms, plan.status) == (0.0, "optimal")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_the_fog_nodes_and_claims_no_optimum_for_a_poor_placement(method):
    network = plant(LINE, {"plc": ("a", 1.0)}, 2)
    plan = solve(network, method, keep=plan_along(network, "bc", "plc a b"))
    assert (sorted(plan.fog_nodes), plan.status, plan.lower_bound_ms) == (["b", "c"], "feasible", None)


def test_every_conflict_with_the_kept_placement_is_named():
    network = plant(LINE, {"plc": ("a", 1.0)}, 1, candidates="ac")
    network = replace(network, switches=(replace(network.switches[0], pinned=True), *network.switches[1:]))
    with pytest.raises(InputError) as caught:
        solve(network, keep=plan_along(network, ["b", "gone"], "plc a b"))
    for words in (
        "gone of the previous plan is no longer",
        "b of the previous plan now has",
        "a has fnpp_fog_pinned",
    ):
        assert words in str(caught.value)
    assert "the fog count is now 1" in str(caught.value)


@pytest.mark.parametrize(
    ("newcomer", "words"),
    [
        (("c", 1.0, 2.0), "new is 4 ms from the nearest, and its limit is 2 ms"),
        (("island", 1.0), "new has no path"),
        (("a", 4e6), "the devices send 6 Mbit/s, and these fog nodes take 5 Mbit/s"),
    ],
)
def test_a_placement_that_no_longer_serves_says_why(newcomer, words):
    network = plant(LINE, {"plc": ("a", 2e6), "new": newcomer}, 1, 5e6)
    with pytest.raises(InfeasibleError, match=words):
        solve(network, keep=plan_along(network, "a", "plc a"))


def test_ctrl_c_keeps_the_plan_so_far(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(replan, "minimise_disturbance", interrupt)
    network = plant(LINE, {"x": ("a", 1.0), "y": ("a", 1.0)}, 2, 1.0)
    plan = solve(network, keep=plan_along(network, "ab", "x a", "y a"))
    assert "interrupted" in plan.notes[0]
    assert {route.fog_node for route in plan.routes.values()} == {"a", "b"}
