"""Decide which devices keep the route that they have, and which return to the plan."""

from collections.abc import Mapping

from fnpp.solve.recover.graph import Way
from fnpp.solve.recover.ledger import Ledger


def settle(ledger: Ledger, installed: Mapping[str, Way], planned: Mapping[str, Way]) -> None:
    """Fill an empty ledger from the installed ways that work and the planned ways that may be used."""
    network = ledger.graph.network
    by_priority = sorted(installed, key=lambda name: (-network.device[name].priority, name))
    away = [name for name in by_priority if name in planned and installed[name] != planned[name]]

    # All at once, since two detours may each stand in the other's way home.
    ledger.assign_all({**installed, **{name: planned[name] for name in away}})
    returned = away[::-1]
    while blocked := next((name for name in returned if ledger.overloads(planned[name])), None):
        ledger.assign(blocked, installed[blocked])
        returned.remove(blocked)

    # Routes of an older plan may no longer fit together. Detours give way first.
    for name in sorted(by_priority, key=lambda name: ledger.ways[name] != planned.get(name))[::-1]:
        way = ledger.ways[name]
        if ledger.graph.demand[name] and any(ledger.room[resource] < 0 for resource in way.uses):
            ledger.assign(name, None)

    while any([_return(ledger, name, planned[name]) for name in away]):  # noqa: C419 (all must try)
        pass


def _return(ledger: Ledger, device: str, planned: Way) -> bool:
    way = ledger.ways.get(device)
    if way is None or way == planned:
        return False
    ledger.assign(device, None)
    fits = ledger.fits(device, planned)
    ledger.assign(device, planned if fits else way)
    return fits
