import itertools
import random

import pytest

from fnpp.dataplane.update import plan_update
from tests.deployments import deployment_of, network_of, ring, route, tables_of, there_and_back

MESH = network_of([*itertools.combinations("abcdefg", 2), ("plc", "a")], ["plc"])


@pytest.mark.parametrize("seed", range(150))
def test_no_step_of_any_change_of_route_loses_a_packet(seed):
    chance = random.Random(seed)
    old, new = (
        deployment_of(MESH, route("plc", "a", *chance.sample("bcdef", chance.randint(2, 5)), "g"))
        for _ in "12"
    )
    tables = {switch: set(table) for switch, table in tables_of(old).items()}
    update = plan_update(tables, tables_of(new))
    for adding, wave in [*((True, wave) for wave in update.waves), (False, update.stale)]:
        # Within a wave, switches answer in any order.
        for switch in chance.sample(sorted(wave), len(wave)):
            keys = {flow.key for flow in wave[switch]}
            tables[switch] = {flow for flow in tables[switch] if flow.key not in keys} | set(
                wave[switch] * adding
            )
            there, back = there_and_back(new, tables, "plc", "g")
            assert (there[-1], back[-1]) == ("service", "plc")
    assert tables == {switch: set(table) for switch, table in tables_of(new).items()}


def test_the_same_plan_changes_nothing():
    assert not plan_update(tables_of(ring()), tables_of(ring()))


def test_bridging_begins_after_rings_are_blocked():
    wanted = tables_of(ring(other_traffic="bridge"))
    *earlier, last = plan_update(dict.fromkeys(wanted, ()), wanted).waves
    assert {flow.actions for flows in last.values() for flow in flows} == {("NORMAL",)}
    assert not [
        flow for wave in earlier for flows in wave.values() for flow in flows if "NORMAL" in flow.actions
    ]
