"""Capacity rows that hold to the bit per second, whatever HiGHS's tolerances."""

from dataclasses import dataclass

import numpy as np

from fnpp.solve.auto.arrays import Floats, Ints, Mask, sum_by
from fnpp.solve.auto.instance import Instance
from fnpp.solve.auto.mip import Model

# Smaller shares of a capacity would drown in HiGHS's tolerances. Leaving them out only relaxes the model.
VISIBLE = 2e-5


@dataclass(frozen=True)
class Usage:
    """Choosing `column` puts the traffic of `device` on `resource`."""

    instance: Instance
    column: Ints
    device: Ints
    resource: Ints

    def add_capacity_rows(self, model: Model, site_column: Ints) -> None:
        """`site_column` is, by switch, the column that opens a fog node there, or -1."""
        instance, capacity = self.instance, self.instance.binding
        once = np.unique(self.device * len(capacity) + self.resource)
        most = sum_by(once % len(capacity), instance.traffic[once // len(capacity)], len(capacity))
        full = np.flatnonzero(most > capacity)
        row = np.full(len(capacity), -1)
        row[full] = np.arange(len(full))
        share = instance.traffic[self.device] / np.maximum(capacity[self.resource], 1e-100)
        shown = (row[self.resource] >= 0) & (share >= VISIBLE)
        opened = np.flatnonzero((site_column >= 0) & (row[: len(site_column)] >= 0))
        upper = np.ones(len(full))
        upper[row[opened]] = 0
        model.add_rows(
            len(full),
            np.concatenate([row[self.resource[shown]], row[opened]]),
            np.concatenate([self.column[shown], site_column[opened]]),
            np.concatenate([share[shown], -np.ones(len(opened))]),
            -np.inf,
            upper,
        )

    def forbid_overloads(self, model: Model, chosen: Mask) -> bool:
        """Add rows against each overload that slipped through. False if there is none."""
        capacity, taken = self.instance.binding, chosen[self.column]
        load = sum_by(self.resource[taken], self.instance.traffic[self.device[taken]], len(capacity))
        overloaded = np.flatnonzero(load > capacity)
        for resource in overloaded.tolist():
            here = self.resource == resource
            self._forbid(
                model, self.column[here], self.device[here], self.device[here & taken], capacity[resource]
            )
        return bool(len(overloaded))

    def _forbid(self, model: Model, column: Ints, device: Ints, present: Ints, capacity: float) -> None:
        traffic: Floats = self.instance.traffic
        present = present[np.argsort(-traffic[present], kind="stable")]
        cover = present[: np.searchsorted(np.cumsum(traffic[present]), capacity, side="right") + 1]
        # Any device at least as heavy as the heaviest can stand in for one of the cover.
        counted = np.isin(device, cover) | (traffic[device] >= traffic[cover[0]])
        model.add_rows(1, 0, column[counted], 1, -np.inf, len(cover) - 1)

        # While these heavy devices stay, the light ones share what is left: a row on their own scale.
        light = traffic[device] < VISIBLE * capacity
        heavy = present[traffic[present] >= VISIBLE * capacity]
        left, scale = capacity - traffic[heavy].sum(), traffic[np.unique(device[light])].sum()
        if 0 <= left < scale:
            value = np.where(light, traffic[device] / scale, np.isin(device, heavy))
            shown = value >= VISIBLE
            model.add_rows(1, 0, column[shown], value[shown], -np.inf, left / scale + len(heavy))
