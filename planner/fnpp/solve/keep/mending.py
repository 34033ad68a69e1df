"""Quick local repairs to the previous routes."""

from collections.abc import Sequence

from fnpp.solve.keep.disturbance import Before, exceeds
from fnpp.solve.recover.eject import Ejector
from fnpp.solve.recover.graph import Way
from fnpp.solve.recover.ledger import Ledger
from fnpp.solve.recover.paths import latency_to_nearest

EJECTION_STEPS = 60_000


def mend(ledger: Ledger, before: Before) -> list[str]:
    """Fill an empty ledger with as many old ways as fit, and new ones. Returns the devices left without."""
    graph = ledger.graph
    ledger.assign_all(before.ways)
    ejector = Ejector(ledger, before.home, EJECTION_STEPS)
    for resource in sorted(ledger.users):
        if ledger.room[resource] < 0 and not ejector.relieve([resource]):
            for name in sorted(ledger.users[resource], key=lambda name: (-graph.demand[name], name)):
                if ledger.room[resource] < 0:
                    ledger.assign(name, None)
    waiting = [name for name in graph.demand if name not in ledger.ways]
    # The smallest first, so that the most stay at their fog node.
    for name in sorted(waiting, key=graph.demand.__getitem__):
        if name in before.home:
            ledger.place(name, before.home[name])
    for name in sorted(waiting, key=lambda name: (graph.limit_ms[name], -graph.demand[name])):
        if name not in ledger.ways and not ledger.place(name):
            ejector.squeeze_in(name)
    return [name for name in waiting if name not in ledger.ways]


def calm(ledger: Ledger, before: Before) -> None:
    """Take back each change that proves needless, and make the others as fast as there is room for."""
    changed = True
    while changed:
        changed = False
        for name in [name for name, way in sorted(ledger.ways.items()) if way != before.ways.get(name)]:
            way, old = ledger.ways[name], before.ways.get(name)
            ledger.assign(name, None)
            options = [way, old if old and ledger.fits(name, old) else None, ledger.find(name)]
            if name in before.home:
                options.append(ledger.find(name, before.home[name]))
            best = min(filter(None, options), key=lambda way: (before.cost(name, way), way.latency_ms))
            ledger.assign(name, best)
            changed |= best != way


def take_gains(ledger: Ledger, fog_nodes: Sequence[int], threshold_ms: float) -> None:
    """Reroute or move each device that gains more than the threshold by it, the largest gain first."""
    nearest = latency_to_nearest(ledger.graph, fog_nodes)
    changed = True
    while changed:
        changed = False
        hopes = sorted((nearest[name] - way.latency_ms, name) for name, way in ledger.ways.items())
        for loss, name in hopes:
            if not exceeds(-loss, threshold_ms):
                break
            way = ledger.ways[name]
            ledger.assign(name, None)
            better = _worthwhile(
                way, ledger.find(name, way.fog) or way, ledger.find(name) or way, threshold_ms
            )
            ledger.assign(name, better)
            changed |= better != way


def _worthwhile(way: Way, same_fog: Way, fastest: Way, threshold_ms: float) -> Way:
    """A move must also beat a mere reroute by the threshold, where the reroute is itself worthwhile."""
    if exceeds(way.latency_ms - same_fog.latency_ms, threshold_ms):
        way = same_fog
    return fastest if exceeds(way.latency_ms - fastest.latency_ms, threshold_ms) else way
