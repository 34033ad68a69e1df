"""Ruin and recreate, for tight packings that no short chain of moves reaches."""

import random
from collections.abc import Mapping, Sequence
from itertools import islice

from fnpp.solve.recover.ledger import Ledger
from fnpp.solve.recover.paths import nearest_ways

FOG_NODES_IN_REACH = 12
WAYS_CLEARED = 3
DEVICES_LIFTED = 10


def reshuffle(ledger: Ledger, devices: Sequence[str], weight: Mapping[str, int], max_steps: int) -> None:
    """Try to give every device a way. The weight of those served never falls."""
    graph, rng = ledger.graph, random.Random(0)
    last_step = ledger.effort.steps + max_steps

    def worth(names: Sequence[str]) -> tuple[int, int]:
        served = [name for name in names if name in ledger.ways]
        return sum(weight[name] for name in served), sum(graph.demand[name] for name in served)

    while (waiting := [d for d in devices if d not in ledger.ways]) and ledger.effort.steps < last_step:
        newcomer = rng.choice(waiting)
        search = nearest_ways(graph, newcomer, ledger.floor, effort=ledger.effort)
        ways = list(islice(search, FOG_NODES_IN_REACH))
        cleared = rng.sample(ways, min(WAYS_CLEARED, len(ways)))
        demand = graph.demand[newcomer]
        full = {used for way in cleared for used in way.uses if used == way.fog or ledger.room[used] < demand}
        rivals = sorted({name for used in full for name in ledger.users[used]})
        group = [newcomer, *rng.sample(rivals, min(DEVICES_LIFTED, len(rivals)))]
        mark, before = ledger.mark(), worth(group)
        for name in group:
            ledger.assign(name, None)
        for name in sorted(group, key=lambda name: -graph.demand[name] * rng.uniform(0.4, 1.0)):
            if open_ways := list(islice(ledger.open_ways(name), WAYS_CLEARED)):
                tightest = min(open_ways, key=lambda way: ledger.room[way.fog])
                ledger.assign(name, tightest if rng.random() < 0.7 else rng.choice(open_ways))
        if worth(group) < before:
            ledger.undo(mark)
