"""Turn wishes into a plan that fits: evict, reseat, and move everyone as near as there is room."""

import numpy as np

from fnpp.solve.auto.arrays import Ints
from fnpp.solve.auto.budget import Budget
from fnpp.solve.auto.graph import Path
from fnpp.solve.auto.instance import Instance
from fnpp.solve.auto.menu import Menu
from fnpp.solve.auto.paths import path_with_room
from fnpp.solve.auto.solution import NO_PATH, Solution


def seat(menu: Menu, wishes: Ints, budget: Budget) -> Solution:
    """`wishes` is an option by device. Devices that fit nowhere on the menu are left unserved."""
    traffic, uses = menu.instance.traffic, menu.ways.uses
    choice = np.where(menu.loose[wishes], -1, wishes)
    room = np.append(menu.instance.binding, np.inf) - menu.loads(choice[choice >= 0])
    heaviest_first = np.argsort(-traffic, kind="stable")

    crowded = (room[uses[menu.way[choice]]] < 0).any(axis=1) & (choice >= 0)
    for device in heaviest_first[crowded[heaviest_first]].tolist():
        used = uses[menu.way[choice[device]]]
        if room[used].min() < 0:
            room[used] += traffic[device]
            choice[device] = -1

    def move(device: int) -> bool:
        first, held = menu.start[device], choice[device]
        options = slice(first, menu.start[device + 1] if held < 0 else held + 1)
        if held >= 0:
            room[uses[menu.way[held]]] += traffic[device]
        fits = (room[uses[menu.way[options]]].min(axis=1) >= traffic[device]) & ~menu.loose[options]
        if fits.any():
            choice[device] = first + fits.argmax()
        if choice[device] >= 0:
            room[uses[menu.way[choice[device]]]] -= traffic[device]
        return bool(choice[device] != held)

    for device in heaviest_first[choice[heaviest_first] < 0].tolist():
        move(device)
    lightest_first = heaviest_first[::-1]
    moved = True
    while moved:
        detoured = lightest_first[(choice != menu.start[:-1])[lightest_first]]
        budget.spend(2e-4 + 2e-5 * len(detoured))
        moved = sum(move(device) for device in detoured.tolist()) > 0
    return menu.solution(choice)


def reroute(instance: Instance, solution: Solution, sites: Ints, devices: Ints, budget: Budget) -> Solution:
    """Give each of the devices, heaviest first, its fastest path with room, whether or not a menu lists it."""
    if not len(devices):
        return solution
    room = (instance.binding - solution.loads(instance)).tolist()
    open_sites = set(sites.tolist())
    devices = devices[np.argsort(-instance.traffic[devices], kind="stable")]
    paths = []
    for device in devices.tolist():
        budget.spend(5e-5)
        traffic, site = float(instance.traffic[device]), int(solution.site[device])
        held = Path(0, site, site, ()) if solution.paths is None else solution.paths[device]
        for resource in _resources(instance, held):
            room[resource] += traffic
        paths.append(path_with_room(instance, device, open_sites, room))
        for resource in _resources(instance, paths[-1]):
            room[resource] -= traffic
    return solution.merged(devices, Solution.along(instance.only(devices), paths))


def _resources(instance: Instance, path: Path) -> list[int]:
    if path.site == NO_PATH.site:
        return []
    arcs = path.arcs if instance.links_bind else ()
    return [path.site, *(instance.graph.size + arc for arc in arcs)]
