"""The Lagrangian bound: pay each device a price instead of requiring that it is served.

For any prices, no plan costs less than their sum plus the worth of the best sites, where a site's worth is
the most it can gain by taking devices whose price exceeds their latency, within its capacity.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fnpp.solve.auto.arrays import Floats, Ints, indices, sum_by
from fnpp.solve.auto.budget import Budget
from fnpp.solve.auto.instance import Instance
from fnpp.solve.auto.pairs import Pairs

MOMENTUM = 0.7
HOPE = 0.1
SMALLEST_STEP = 2e-3
ROUNDING = 1e-11


class Effort(NamedTuple):
    rounds: int
    # Rounds without a better bound before the step is shortened.
    patience: int
    # Give up if this many rounds close less than the share HOPE of the distance to the cutoff.
    hopeless_after: int


@dataclass(frozen=True)
class Region:
    """The placements that hold all `opened` sites, and otherwise only `free` ones."""

    opened: Ints
    free: Ints


@dataclass(frozen=True)
class Bound:
    value: float
    prices: Floats
    # By switch: the gain of a fog node there (negative), what it charges per bit/s, and 1 if it is taken.
    worth: Floats
    rent: Floats
    taken: Floats
    # The free sites, best first, of which the first `slots` are taken.
    ranking: Ints
    slots: int
    region: Region

    @property
    def placement(self) -> Ints:
        return np.flatnonzero(self.taken)

    def opening_penalty(self) -> Floats:
        """By switch: how much the bound rises if a fog node must be there."""
        penalty = np.full(len(self.worth), np.inf)
        penalty[self.region.opened] = 0
        if self.slots:
            penalty[self.ranking] = np.maximum(
                self.worth[self.ranking] - self.worth[self.ranking[self.slots - 1]], 0
            )
        return penalty

    def narrowed(self, cutoff: float) -> Region:
        """Close the sites that no plan within the cutoff has, and open those that each has."""
        taken, spare = self.ranking[: self.slots], self.ranking[self.slots :]
        substitute = self.worth[spare[0]] if len(spare) else 0.0
        needed = self.value - self.worth[taken] + substitute > cutoff
        possible = self.value + self.opening_penalty()[spare] <= cutoff
        return Region(
            np.concatenate([self.region.opened, taken[needed]]),
            np.concatenate([taken[~needed], spare[possible]]),
        )

    def promising(self, instance: Instance, pairs: Pairs, cutoff: float) -> Pairs:
        """The pairs that a plan within the cutoff could use."""
        slack = cutoff - self.value
        extra = (
            pairs.ticks + self.rent[pairs.site] * instance.traffic[pairs.device] - self.prices[pairs.device]
        )
        kept = pairs.where(np.maximum(extra, 0) + self.opening_penalty()[pairs.site] <= slack)
        return Pairs(
            kept.device,
            kept.site,
            kept.ticks,
            np.where(pairs.beyond - self.prices > slack, np.inf, pairs.beyond),
        )


class Relaxation:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.capacity = intake(instance)
        self._binds = bool(np.isfinite(self.capacity[instance.sites]).any())

    def ascend(
        self, pairs: Pairs, region: Region, prices: Floats, cutoff: float, effort: Effort, budget: Budget
    ) -> tuple[Bound, Floats]:
        """Subgradient ascent with momentum. Also returns how often lately each switch was a site."""
        ascent = _Ascent(effort, cutoff, len(self.capacity))
        direction, prices = None, np.minimum(prices, pairs.beyond)
        while True:
            bound, slope = self._evaluate(pairs, region, prices, budget)
            best = ascent.note(bound)
            direction = slope if direction is None else MOMENTUM * direction + (1 - MOMENTUM) * slope
            norm = max((direction * direction).sum(), (1 - MOMENTUM) * (slope * slope).sum())
            if ascent.over or not slope.any():
                return best, ascent.usage
            distance = min(1.001 * cutoff - best.value, 0.25 * abs(best.value) + 0.1 * abs(prices.sum())) + 1
            prices = np.minimum(prices + 0.5 * ascent.step * distance / norm * direction, pairs.beyond)

    def _evaluate(self, pairs: Pairs, region: Region, prices: Floats, budget: Budget) -> tuple[Bound, Floats]:
        """The bound at these prices, and its slope by device."""
        size = len(self.capacity)
        gain = pairs.ticks - prices.take(pairs.device)
        (wanted,) = (gain < 0).nonzero()
        budget.spend(
            8e-5 + 4e-9 * len(pairs) + (8e-5 + 6e-8 * len(wanted) if self._binds else 1e-8 * len(wanted))
        )
        gain, site, device = gain.take(wanted), pairs.site.take(wanted), pairs.device.take(wanted)
        share, rent = np.ones(len(wanted)), np.zeros(size)
        if self._binds:
            traffic = self.instance.traffic.take(device)
            self._fill(site, gain, traffic, share, rent)
            worth = sum_by(site, np.minimum(gain + rent.take(site) * traffic, 0), size)
            worth -= rent * np.where(rent > 0, self.capacity, 0)
        else:
            worth = sum_by(site, gain, size)
        ranking = region.free[worth[region.free].argsort(kind="stable")]
        slots = min(self.instance.count - len(region.opened), len(ranking))
        taken = np.zeros(size)
        taken[region.opened] = taken[ranking[:slots]] = 1
        paid, gained = float(prices.sum()), float((worth * taken).sum())
        value = paid + gained - ROUNDING * (abs(paid) - gained)
        slope = 1 - sum_by(device, share * taken.take(site), len(prices))
        slope[(prices >= pairs.beyond) & (slope > 0)] = 0
        return Bound(value, prices, worth, rent, taken, ranking, slots, region), slope

    def _fill(self, site: Ints, gain: Floats, traffic: Floats, share: Floats, rent: Floats) -> None:
        """Fractional knapsacks: a full site takes the best gains per bit/s. Its rent is the last of them."""
        full = sum_by(site, traffic, len(rent)) > self.capacity
        (items,) = (full.take(site) & (traffic > 0)).nonzero()
        if not len(items):
            return
        rate = -gain.take(items) / traffic.take(items)
        # One key sorts by site, then by rate: no logarithm of a float exceeds 1000.
        order = (site.take(items) * 2000.0 - np.log(rate)).argsort()
        items = items.take(order)
        site, traffic = site.take(items), traffic.take(items)
        before = traffic.cumsum() - traffic
        before -= before.take(site.searchsorted(np.arange(len(rent))).take(site))
        fits = (self.capacity.take(site) - before) / traffic
        share[items] = np.minimum(np.maximum(fits, 0), 1)
        (last,) = ((fits >= 0) & (fits < 1)).nonzero()
        rent[site[last]] = rate[order[last]]


class Shortage(Relaxation):
    """The same bound with every latency set to zero: if it is positive, not every device can be served.

    Only the ratios of the prices matter then, so they are updated by factors.
    """

    def ascend(
        self, pairs: Pairs, region: Region, prices: Floats, cutoff: float, effort: Effort, budget: Budget
    ) -> tuple[Bound, Floats]:
        unlisted = np.isfinite(pairs.beyond)
        pairs = Pairs(pairs.device, pairs.site, np.zeros(len(pairs)), np.where(unlisted, 0, np.inf))
        prices, direction = np.where(unlisted, 0, prices + 0.1), np.zeros(len(prices))
        ascent = _Ascent(effort, 0.0, len(self.capacity))
        while True:
            prices = prices * (len(prices) / max(prices.sum(), 1e-100))
            bound, slope = self._evaluate(pairs, region, prices, budget)
            best = ascent.note(bound)
            if ascent.over:
                return (replace(best, value=math.inf) if best.value > 0 else best), ascent.usage
            direction = MOMENTUM * direction + (1 - MOMENTUM) * slope
            prices = prices * np.exp(ascent.step * np.maximum(direction, -1))


class _Ascent:
    """Keeps the best bound, shortens the step when it stalls, and says when to stop."""

    def __init__(self, effort: Effort, cutoff: float, switches: int) -> None:
        self.step, self.over = 1.0, False
        self.usage = np.zeros(switches)
        self._effort, self._cutoff = effort, cutoff
        self._best: Bound | None = None
        self._values: list[float] = []
        self._stalled = 0

    def note(self, bound: Bound) -> Bound:
        self.usage += max(0.1, 1 / (len(self._values) + 1)) * (bound.taken - self.usage)
        self._stalled += 1
        if self._best is None or bound.value > self._best.value:
            self._best, self._stalled = bound, 0
        elif self._stalled >= self._effort.patience:
            self.step, self._stalled = 0.55 * self.step, 0
        value, window = self._best.value, self._effort.hopeless_after
        self._values.append(value)
        hopeless = len(self._values) > window and value - self._values[-window - 1] < HOPE * (
            self._cutoff - value
        )
        self.over = (
            value > self._cutoff
            or hopeless
            or self.step < SMALLEST_STEP
            or len(self._values) > self._effort.rounds
        )
        return self._best


def intake(instance: Instance) -> Floats:
    """By switch: the most a fog node there can take, given its capacity and the links that lead to it."""
    size = instance.graph.size
    capacity = instance.binding[:size]
    if not instance.links_bind:
        return capacity
    entries = indices([entry for uplinks in instance.uplinks for entry in uplinks])
    local = sum_by(entries, np.repeat(instance.traffic, [len(uplinks) for uplinks in instance.uplinks]), size)
    arriving = (local + sum_by(indices(instance.graph.head), instance.binding[size:], size)) * (1 + 1e-12)
    return np.minimum(capacity, np.where(arriving < math.fsum(instance.traffic), arriving, np.inf))


def whole_region(instance: Instance) -> Region:
    return Region(instance.pinned, np.setdiff1d(instance.sites, instance.pinned))
