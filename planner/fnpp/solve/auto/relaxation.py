"""The Lagrangian bound: pay each device a price instead of requiring that it is served.

For any prices, no plan costs less than their sum plus the worth of the best sites, where a site's worth is
the most it can gain by taking devices whose price exceeds their latency, within its capacity.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fnpp.solve.auto.arrays import Floats, Ints, Mask, indices, sum_by
from fnpp.solve.auto.budget import Budget
from fnpp.solve.auto.instance import Instance
from fnpp.solve.auto.pairs import Pairs

MOMENTUM = 0.7
SMALLEST_STEP = 2e-3
ROUNDING = 1e-11


@dataclass(frozen=True)
class Region:
    """The placements that hold all `opened` sites, and otherwise only `free` ones."""

    opened: Ints
    free: Ints


@dataclass(frozen=True)
class Bound:
    value: float
    prices: Floats
    # By switch: the gain of a fog node there (negative), and what it charges per bit/s.
    worth: Floats
    rent: Floats
    # The free sites, best first, of which the first `slots` are taken.
    ranking: Ints
    slots: int
    region: Region

    @property
    def placement(self) -> Ints:
        return np.sort(np.concatenate([self.region.opened, self.ranking[: self.slots]]))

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
        self,
        pairs: Pairs,
        region: Region,
        prices: Floats,
        cutoff: float,
        budget: Budget,
        rounds: int,
        patience: int,
    ) -> tuple[Bound, Floats]:
        """Subgradient ascent with momentum. Also returns how often lately each switch was a site."""
        prices = np.minimum(prices, pairs.beyond)
        best, direction = self.evaluate(pairs, region, prices)
        bound, slope = best, direction
        usage = np.zeros(len(self.capacity))
        usage[best.placement] = 1
        step, stalled = 0.5, 0
        for _ in range(rounds):
            if best.value > cutoff or step < SMALLEST_STEP or not slope.any():
                break
            budget.spend(1e-4 + (2e-8 if self._binds else 1e-8) * len(pairs))
            target = min(
                cutoff + 1 + 0.001 * cutoff, best.value + 0.25 * abs(best.value) + 0.1 * prices.sum() + 1
            )
            norm = max(np.square(direction).sum(), (1 - MOMENTUM) * np.square(slope).sum())
            prices = np.minimum(prices + step * (target - best.value) / norm * direction, pairs.beyond)
            bound, slope = self.evaluate(pairs, region, prices)
            direction = MOMENTUM * direction + (1 - MOMENTUM) * slope
            usage *= 0.9
            usage[region.opened] += 0.1
            usage[bound.ranking[: bound.slots]] += 0.1
            if bound.value > best.value:
                best, stalled = bound, 0
            elif (stalled := stalled + 1) >= patience:
                step, stalled = step / 2, 0
        return best, usage

    def evaluate(self, pairs: Pairs, region: Region, prices: Floats) -> tuple[Bound, Floats]:
        """The bound at these prices, and its slope by device."""
        size = len(self.capacity)
        gain = pairs.ticks - prices[pairs.device]
        wanted = np.flatnonzero(gain < 0)
        gain, site, device = gain[wanted], pairs.site[wanted], pairs.device[wanted]
        share, rent = np.ones(len(wanted)), np.zeros(size)
        if self._binds:
            traffic = self.instance.traffic[device]
            self._fill(site, gain, traffic, share, rent)
            worth = sum_by(site, np.minimum(gain + rent[site] * traffic, 0), size)
            worth[rent > 0] -= rent[rent > 0] * self.capacity[rent > 0]
        else:
            worth = sum_by(site, gain, size)
        ranking = region.free[np.argsort(worth[region.free], kind="stable")]
        slots = min(self.instance.count - len(region.opened), len(ranking))
        taken: Mask = np.zeros(size, dtype=bool)
        taken[region.opened] = taken[ranking[:slots]] = True
        paid, gained = float(prices.sum()), float(worth[taken].sum())
        value = paid + gained - ROUNDING * (abs(paid) - gained)
        slope = 1 - sum_by(device, share * taken[site], len(prices))
        slope[(prices >= pairs.beyond) & (slope > 0)] = 0
        return Bound(value, prices, worth, rent, ranking, slots, region), slope

    def _fill(self, site: Ints, gain: Floats, traffic: Floats, share: Floats, rent: Floats) -> None:
        """Fractional knapsacks: a full site takes the best gains per bit/s, and its rent is the last one's."""
        full = sum_by(site, traffic, len(rent)) > self.capacity
        items = np.flatnonzero(full[site] & (traffic > 0))
        if not len(items):
            return
        rate = -gain[items] / traffic[items]
        order = np.argsort(site[items] * 2000.0 - np.log(rate))
        items, rate = items[order], rate[order]
        site, traffic = site[items], traffic[items]
        before = np.cumsum(traffic) - traffic
        counts = np.bincount(site, minlength=len(rent))
        before -= before[(np.cumsum(counts) - counts)[site]]
        fits = (self.capacity[site] - before) / traffic
        share[items] = np.minimum(np.maximum(fits, 0), 1)
        last = np.flatnonzero((fits >= 0) & (fits < 1))
        rent[site[last]] = rate[last]


class Shortage(Relaxation):
    """The same bound with every latency set to zero: if it is positive, not every device can be served.

    Only the ratios of the prices matter then, so they are updated by factors.
    """

    def ascend(
        self,
        pairs: Pairs,
        region: Region,
        prices: Floats,
        cutoff: float,
        budget: Budget,
        rounds: int,
        patience: int,
    ) -> tuple[Bound, Floats]:
        unlisted = np.isfinite(pairs.beyond)
        pairs = Pairs(pairs.device, pairs.site, np.zeros(len(pairs)), np.where(unlisted, 0, np.inf))
        prices = np.where(unlisted, 0, prices + 0.1)
        usage, direction = np.zeros(len(self.capacity)), np.zeros(len(prices))
        best, step, stalled = None, 1.0, 0
        for _ in range(rounds):
            budget.spend(1.5e-4 + (6e-8 if self._binds else 2e-8) * len(pairs))
            prices = prices / max(prices.mean(), 1e-100)
            bound, slope = self.evaluate(pairs, region, prices)
            if bound.value > 0:
                return replace(bound, value=math.inf), usage
            usage *= 0.9
            usage[bound.placement] += 0.1
            if best is None or bound.value > best.value:
                best, stalled = bound, 0
            elif (stalled := stalled + 1) >= patience:
                step, stalled = 0.6 * step, 0
            direction = MOMENTUM * direction + (1 - MOMENTUM) * slope
            prices = prices * np.exp(step * np.maximum(direction, -1))
        assert best
        return best, usage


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
