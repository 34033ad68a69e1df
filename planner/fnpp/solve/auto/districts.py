"""Improve a plan piecemeal: take a few neighbouring fog nodes and their devices, and solve them afresh."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fnpp.solve.auto.arrays import Floats, Ints
from fnpp.solve.auto.budget import Budget
from fnpp.solve.auto.descent import Descent
from fnpp.solve.auto.feasibility import Feasibility
from fnpp.solve.auto.incumbent import AnyIncumbent, Incumbent, RadiusIncumbent
from fnpp.solve.auto.instance import Instance
from fnpp.solve.auto.pairs import candidate_pairs
from fnpp.solve.auto.solution import Solution

# Fog nodes around a district that stay, but offer the room they have left.
NEIGHBOURS = 3
WORK = 0.4


@dataclass(frozen=True)
class District:
    devices: Ints
    sites: Ints
    instance: Instance


def district_around(
    instance: Instance, solution: Solution, centre: int, size: int, rng: np.random.Generator
) -> District:
    """The `size` fog nodes about the device `centre`, with what the rest of the plan leaves them."""
    placed = solution.placement(instance)
    distance = instance.distance[instance.row[centre]]
    order = np.argsort(distance[placed] * rng.uniform(1, 1.5, len(placed)), kind="stable")
    freed, kept = placed[order[:size]], placed[order[size:]]
    devices = np.union1d(np.flatnonzero(np.isin(solution.site, freed)), [centre])
    part = instance.only(devices)

    closed = np.setdiff1d(instance.sites, kept)
    nearness = instance.distance[np.ix_(np.unique(part.row), closed)]
    ranking = np.lexsort((distance[closed], nearness.min(axis=0)))
    near = closed[ranking[: 10 + math.ceil(1.3 * size * len(instance.sites) / instance.count)]]
    pinned = np.union1d(np.intersect1d(instance.pinned, freed), kept[:NEIGHBOURS])
    room = instance.capacity - solution.loads(instance) + solution.only(devices).loads(part)
    part = replace(
        part,
        capacity=np.maximum(room, 0),
        sites=np.unique(np.concatenate([near, freed, pinned])),
        pinned=pinned,
        count=instance.count - len(kept[NEIGHBOURS:]),
    )
    return District(devices, np.union1d(freed, pinned), part)


class Districts:
    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self.instance, self.rng = instance, rng
        self._size = 3.0
        self._visits: Floats = np.zeros(instance.size)

    @staticmethod
    def exist_in(instance: Instance) -> bool:
        """With few fog nodes, a district would be the whole problem."""
        return instance.count > 3

    def improve(self, incumbent: AnyIncumbent, budget: Budget) -> None:
        if isinstance(incumbent, Incumbent):
            self._shorten(incumbent, budget)
        else:
            self._narrow(incumbent, budget)

    def improve_for(self, work: float, incumbent: AnyIncumbent, budget: Budget) -> None:
        until = budget.spent + work
        while self.exist_in(self.instance) and budget.spent < until and not incumbent.settled:
            self.improve(incumbent, budget)

    def _shorten(self, incumbent: Incumbent, budget: Budget) -> None:
        """One try at a lower total. Districts grow while they are solved to the end."""
        assert incumbent.solution
        solution = incumbent.solution
        centre = int((self._visits + self.rng.random(self.instance.size)).argmin())
        district = district_around(incumbent.instance, solution, centre, round(self._size), self.rng)
        self._visits[district.devices] += 1
        local = Incumbent(district.instance)
        local.offer(solution.only(district.devices))
        budget.spend(2e-3 + 1e-6 * self.instance.size)
        if local.solution:
            before = local.total
            with budget.portion(WORK) as portion:
                Descent(candidate_pairs(district.instance), local, self.rng).search(portion)
            if local.total < before:
                incumbent.offer(solution.merged(district.devices, local.solution))
            self._resize(local.settled)

    def _relieve(
        self, solution: Solution, device: int, radius: float, size: int, budget: Budget
    ) -> Solution | None:
        """A plan in which `device` and the district about it are served within the radius."""
        district = district_around(self.instance, solution, device, size, self.rng)
        part = district.instance.within(radius)
        budget.spend(2e-3 + 1e-6 * self.instance.size)
        question = Feasibility(part, candidate_pairs(part), self.rng, district.sites)
        question.search(budget, WORK)
        return solution.merged(district.devices, question.solution) if question.solution else None

    def _narrow(self, incumbent: RadiusIncumbent, budget: Budget) -> None:
        """One try at relieving a worst-off device, or failing that at a lower total, which shakes things up."""
        assert incumbent.solution
        solution, worst = incumbent.solution, incumbent.radius
        device = int(self.rng.choice(np.flatnonzero(solution.ticks == worst)))
        size = int(self.rng.integers(2, min(self.instance.count, 8)))
        radius = worst - 1 - math.floor(self.rng.random() ** 3 * (worst - 1 - incumbent.bound))
        if relieved := self._relieve(solution, device, radius, size, budget):
            if relieved.is_valid(self.instance):
                incumbent.solution = relieved
            return
        level = Incumbent(self.instance.within(worst), report=incumbent.offer)
        level.solution = solution
        self._shorten(level, budget)

    def serve_everyone(self, solution: Solution, patience: float, budget: Budget) -> Solution:
        """Gives up, with devices unserved, once `patience` work has gone by without a success."""
        size, give_up = 2, budget.spent + patience
        while len(solution.unserved) and size < self.instance.count and budget.spent < give_up:
            device = int(self.rng.choice(solution.unserved))
            if relieved := self._relieve(solution, device, math.inf, size, budget):
                solution, size, give_up = relieved, 2, budget.spent + patience
            else:
                size += 1 + size // 3
        return solution

    def _resize(self, settled: bool) -> None:
        self._size = min(max(self._size * (1.04 if settled else 0.96), 2), self.instance.count - 1)
