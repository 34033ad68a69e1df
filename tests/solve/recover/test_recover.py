import math
import random
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import fnpp
from fnpp.model.check import check_routes
from fnpp.model.faults import Faults
from fnpp.model.plan import Route
from fnpp.solve.recover import Unserved, placing, recover
from fnpp.solve.recover.rehearsal import Rehearsal
from tests.solve.plants import all_routings, plan_along, planned_plants, plant, route_along, single_faults

RING = [("a", "b", 1.0), ("b", "c", 1.0), ("c", "d", 2.0), ("a", "d", 1.0)]


def cut(*links):
    return Faults(links=frozenset(links))


def lost(*fog_nodes):
    return Faults(fog_nodes=frozenset(fog_nodes))


def ring():
    network = plant(RING, {"plc": ("b", 1.0)}, 2)
    return network, plan_along(network, "ac", "plc b a")


def test_a_device_keeps_its_fog_node_although_another_is_nearer():
    assert recover(*ring(), cut("a--b")).routes["plc"].path == ("plc", "b", "c", "d", "a")


def test_a_lost_fog_node_still_switches():
    network = plant(RING[:2], {"plc": ("a", 1.0)}, 2)
    plan = plan_along(network, "bc", "plc a b")
    assert recover(network, plan, lost("b")).routes["plc"].path == ("plc", "a", "b", "c")
    assert recover(network, plan, Faults(switches=frozenset("b"))).unserved == {
        "plc": Unserved("cut_off", True)
    }


def test_a_broken_latency_limit_is_named():
    network = plant(RING, {"plc": ("b", 1.0, 2.0)}, 1)
    recovery = recover(network, plan_along(network, "a", "plc b a"), cut("a--b"))
    assert recovery.unserved == {"plc": Unserved("latency", True)}


def test_priority_decides_among_the_affected_and_takes_nothing_from_the_others():
    devices = {"low": ("a", 2.0), "high": ("a", 4.0, math.inf, 5), "bystander": ("b", 4.0, math.inf, -9)}
    network = plant(RING, devices, 2, 8.0)
    recovery = recover(network, plan_along(network, "ab", "low a", "high a", "bystander b"), lost("a"))
    assert set(recovery.routes) == {"high", "bystander"}
    assert recovery.unserved == {"low": Unserved("capacity", True)}


def test_lack_of_room_that_moving_others_would_cure_is_not_called_proven():
    network = plant(RING, {"plc": ("a", 2.0, 1.0), "camera": ("b", 2.0)}, 3, 2.0)
    recovery = recover(network, plan_along(network, "abc", "plc a", "camera b"), lost("a"))
    assert recovery.unserved == {"plc": Unserved("capacity", False)}


def test_a_working_detour_stays_until_the_planned_route_works_again():
    network, plan = ring()
    detour = {"plc": route_along(network, "plc", "b", "c")}
    assert recover(network, plan, cut("a--b"), current=detour).routes == detour
    assert recover(network, plan, cut("c--d"), current=detour).routes == plan.routes


def test_detours_that_block_each_other_return_together():
    network = plant(RING, {"x": ("a", 1.0), "y": ("b", 1.0)}, 2, 1.0)
    plan, swapped = plan_along(network, "ab", "x a", "y b"), plan_along(network, "ab", "x a b", "y b a")
    assert recover(network, plan, Faults(), current=swapped.routes).routes == plan.routes


def test_no_new_route_crosses_a_frozen_switch():
    network, plan = ring()
    assert recover(network, plan, Faults(), frozen=frozenset("ab")).routes == plan.routes
    assert recover(network, plan, cut("a--b"), frozen=frozenset("d")).routes["plc"].fog_node == "c"
    assert recover(network, plan, cut("a--b"), frozen=frozenset("b")).unserved == {
        "plc": Unserved("not_found", False)
    }
    detour = {"plc": route_along(network, "plc", "b", "c")}
    assert recover(network, plan, Faults(), current=detour, frozen=frozenset("a")).routes == detour


def test_route_slots_cap_the_routes_across_a_switch():
    network = plant(RING, {"x": ("b", 1.0), "y": ("b", 1.0)}, 2)
    recovery = recover(
        network, plan_along(network, "ac", "x b a", "y b a"), cut("a--b"), route_slots={"d": 1}
    )
    assert sorted(route.fog_node for route in recovery.routes.values()) == ["a", "c"]


def test_routes_of_an_older_plan_are_dropped_or_corrected():
    network = plant(RING, {"x": ("b", 1.0), "y": ("b", 1.0), "z": ("b", 1.0)}, 2, {"c": 1.0})
    plan = plan_along(network, "ac", "x b a", "y b a", "z b a")
    current = {
        "x": replace(route_along(network, "x", "b", "c"), latency_ms=7.0),
        "y": route_along(network, "y", "b", "c"),
        "z": Route(("z", "gone"), ("gone--z",), 0.0),
        "sold": Route(("sold", "a"), ("a--sold",), 0.0),
    }
    faults = cut("a--b", "no such link")
    recovery = recover(network, plan, faults, current=current)
    assert set(recovery.routes) == {"x", "y", "z"}
    assert recovery.routes["x"] == route_along(network, "x", "b", "c")
    assert check_routes(network, plan.fog_nodes, recovery.routes, faults) == []


def test_many_devices_are_packed_by_moving_each_other():
    sizes = [5.0, 4.0, 3.0, 3.0, 3.0, 2.0] * 4
    spares = [f"f{number}" for number in range(8)]
    cables = [("hub", spare, 1.0 + number) for number, spare in enumerate(spares)]
    devices = {f"d{number}": ("hub", size) for number, size in enumerate(sizes)}
    network = plant(cables, devices, 9, dict.fromkeys(spares, 10.0))
    plan = plan_along(network, ["hub", *spares], *(f"{name} hub" for name in devices))
    recovery = recover(network, plan, lost("hub"))
    assert len(devices) > placing.EXACT_DEVICES
    assert recovery.unserved == {}
    assert check_routes(network, plan.fog_nodes, recovery.routes, lost("hub")) == []


def test_single_failures_agree_with_exhaustive_search():
    seen = Counter()
    for seed, network, plan in planned_plants(range(120)):

        def worth(routes, network=network, plan=plan):
            served = Counter(network.device[name].priority for name in routes)
            at_home = sum(route.fog_node == plan.routes[name].fog_node for name, route in routes.items())
            return served[2], served[1], served[0], at_home

        rehearsal = Rehearsal(network, plan)
        for faults in single_faults(network, plan.fog_nodes):
            recovery = recover(network, plan, faults)
            kept = {name: route for name, route in plan.routes.items() if not faults.break_route(route)}
            assert check_routes(network, plan.fog_nodes, recovery.routes, faults) == [], seed
            assert kept.items() <= recovery.routes.items(), seed
            assert sorted([*recovery.routes, *recovery.unserved]) == sorted(network.device), seed
            best = max(map(worth, all_routings(network, plan.fog_nodes, faults, kept, optional=True)))
            assert worth(recovery.routes) == best, seed
            if recovery.unserved:
                impossible = next(all_routings(network, plan.fog_nodes, faults), None) is None
                assert any(why.proven for why in recovery.unserved.values()) == impossible, seed
            response = rehearsal.respond(faults)
            assert (kept | response.routes, response.unserved) == (recovery.routes, recovery.unserved), seed
            assert rehearsal.violations(faults, response) == [], seed
            seen.update(recovery.unserved.values())
    assert len(seen) == 4


def test_a_run_of_failures_and_repairs_stays_valid_and_ends_at_the_plan():
    for seed, network, plan in planned_plants(range(150)):
        rng, current = random.Random(seed), plan.routes
        slots = {name: rng.randint(1, 5) for name in network.switch} if seed % 2 else {}
        planned_use = Counter(name for route in plan.routes.values() for name in route.path[1:])
        for _ in range(8):
            links = frozenset(rng.sample(sorted(network.link), rng.randint(0, 2)))
            faults = Faults(links, fog_nodes=frozenset(rng.sample(plan.fog_nodes, rng.randint(0, 1))))
            frozen = frozenset(rng.sample(sorted(network.switch), rng.choice((0, 0, 1))))
            routes = recover(network, plan, faults, current=current, frozen=frozen, route_slots=slots).routes
            assert check_routes(network, plan.fog_nodes, routes, faults) == [], seed
            for name, route in current.items():
                assert faults.break_route(route) or routes[name] in (route, plan.routes[name]), seed
            assert all(
                route == current.get(name) or frozen.isdisjoint(route.path) for name, route in routes.items()
            )
            use = Counter(name for route in routes.values() for name in route.path[1:])
            assert all(use[name] <= max(cap, planned_use[name]) for name, cap in slots.items()), seed
            again = recover(network, plan, faults, current=routes, frozen=frozen, route_slots=slots)
            assert again.routes == routes, seed
            current = routes
        assert recover(network, plan, Faults(), current=current, route_slots=slots).routes == plan.routes, (
            seed
        )


def test_the_rehearsal_check_sees_an_overload_beside_untouched_devices():
    network = plant(RING, {"x": ("a", 1.0), "y": ("b", 1.0)}, 3, 1.0)
    rehearsal = Rehearsal(network, plan_along(network, "abc", "x a", "y b"))
    wrong = replace(rehearsal.respond(lost("a")), routes={"x": route_along(network, "x", "a", "b")})
    assert "above its capacity" in rehearsal.violations(lost("a"), wrong)[0]


def test_recovery_runs_with_only_the_standard_library():
    script = """
import sys
sys.path[:0] = sys.argv[1:]
from fnpp.solve.recover import recover
from tests.solve.plants import Faults, planned_plants
served = 0
for _, network, plan in planned_plants(range(30)):
    served += len(recover(network, plan, Faults(fog_nodes=frozenset(plan.fog_nodes[:1]))).routes)
print(served)
"""
    folders = [Path(fnpp.__file__).parents[1], Path(__file__).parents[3]]
    result = subprocess.run(
        [sys.executable, "-I", "-S", "-c", script, *folders], capture_output=True, text=True
    )
    assert result.stderr == ""
    assert int(result.stdout) > 0
