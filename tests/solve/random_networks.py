"""Seeded networks, small enough for brute force, that mix every kind of constraint."""

import math
import random

from fnpp.model.network import Device, Link, Network, Switch, link_names

LATENCIES_MS = (
    (1.0,),
    (0.0, 0.0, 1.0),
    (0.1, 0.2, 0.3, 0.7, 1.1, 2.5),
    (0.005, 0.013, 0.02, 0.034, 0.05),
    (0.0, 0.001, 0.002, 0.003, 100.0, 100.001),
)
RATES_BPS = (
    (1e6,),
    (0.0, 0.0, 5e6),
    (1e6, 2e6, 3e6, 5e6, 8e6),
    (0.0, 64e3, 2.5e6, 31e6, 47e6),
    (1.0, 2.0, 3.0, 1e9, 1e9, 2e9),
)


def random_network(seed):
    """Up to 5 switches and 5 devices. Some have no plan. Odd seeds minimise the maximum."""
    rng = random.Random(seed)
    latencies, rates = rng.choice(LATENCIES_MS), rng.choice(RATES_BPS)
    switch_names = [f"s{number}" for number in range(rng.choice((1, 2, 3, 3, 4, 4, 4, 5, 5, 5)))]
    traffic = [rng.choice(rates) for _ in range(rng.choice((1, 2, 3, 4, 4, 5, 5, 5)))]
    fog_count = rng.randint(1, min(3, len(switch_names)))

    def capacity(chance, fewest_flows=1):
        """Some flows fill it exactly, or miss by 1 bit/s."""
        if rng.random() >= chance:
            return math.inf
        flows = rng.sample(traffic, rng.randint(fewest_flows, len(traffic)))
        return max(1.0, sum(flows) - rng.choice((0, 0, 0, 1)))

    fog_chance, link_chance, limit_chance = (rng.choice((0.0, chance)) for chance in (0.9, 0.7, 0.4))
    pinned = rng.sample(switch_names, rng.choice((0, 0, 0, 1, fog_count)))
    sure_candidates = pinned or [rng.choice(switch_names)]
    switch_latencies = rng.choice(((0.0,), (rng.choice(latencies),), latencies))
    switches = [
        Switch(
            name,
            latency_ms=rng.choice(switch_latencies),
            fog_capacity_bps=capacity(fog_chance, math.ceil(len(traffic) / fog_count)),
            candidate=name in sure_candidates or rng.random() < 0.8,
            pinned=name in pinned,
        )
        for name in switch_names
    ]
    devices = [
        Device(
            f"d{number}",
            rate,
            sum(rng.choices(latencies, k=rng.randint(2, 5))) if rng.random() < limit_chance else math.inf,
        )
        for number, rate in enumerate(traffic)
    ]
    all_ends = _cables(rng, switch_names)
    for device in devices:
        all_ends += [(device.name, rng.choice(switch_names)) for _ in range(rng.choice((1, 1, 1, 2)))]
    links = [
        Link(name, ends, rng.choice(latencies), capacity(link_chance / (1 if ends[0] in switch_names else 6)))
        for name, ends in zip(link_names(all_ends), all_ends, strict=True)
    ]
    return Network(tuple(switches), tuple(devices), tuple(links), fog_count, "max" if seed % 2 else "mean")


def _cables(rng, names):
    """A tree that may lack branches, plus cables that close rings or run parallel."""
    tree = [(rng.choice(names[:at]), names[at]) for at in range(1, len(names)) if rng.random() < 0.88]
    extra = [tuple(rng.sample(names, 2)) for _ in range(rng.randint(0, 3) if len(names) > 1 else 0)]
    return tree + extra
