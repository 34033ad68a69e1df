"""Which networks are solved by which method."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import Any

from benchmarks.paper.cpu_time import CpuCap, cpu_seconds
from benchmarks.paper.networks import (
    IIOT_SCENARIOS,
    PEAK,
    TOPOLOGIES,
    TRAFFIC_SHARES,
    iiot_network,
    sdn_network,
)
from fnpp.model.network import Device, Link, Network, Objective, Switch
from fnpp.solve import solve
from fnpp.study.runs import Runner

# The paper's six, then fnpp's default method under both objectives.
METHODS: dict[str, tuple[str, Objective]] = {
    "HBC": ("hbc", "mean"),
    "HCC": ("hcc", "mean"),
    "Maiti": ("maiti", "mean"),
    "Heuristic": ("heuristic", "mean"),
    "MinMeanLat": ("milp", "mean"),
    "MinMaxLat": ("milp", "max"),
    "auto, mean": ("auto", "mean"),
    "auto, max": ("auto", "max"),
}
TIME_LIMIT = 30.0
# Far beyond any cap on CPU time, even on a busy machine.
CLOCK_LIMIT = 86_400.0
SDN_COUNTS = range(1, 5)
IIOT_COUNTS = range(1, 8)
WARM_UP = Network((Switch("s"),), (Device("d", 1.0),), (Link("d--s", ("d", "s")),), fog_count=1)
# Figure 12, at the heaviest traffic that 2 fog nodes can serve.
SPREAD_COUNTS, SPREAD_LEVEL = (2, 4, 7), 4
ROOMY = "-roomy"
LARGE_IIOT = "iiot-161-switches"


@dataclass(frozen=True)
class Case:
    scenario: str
    fog_count: int
    level: int = PEAK
    # The MILPs take nearly all of the time, so by default they run only where a figure needs them.
    needs_milp: bool = True

    @property
    def patience(self) -> int:
        """How many times the usual cap a MILP gets: most on the cases whose time figure 8 shows."""
        if self.scenario in IIOT_SCENARIOS:
            return 1
        return 10 if self.fog_count == SDN_COUNTS[-1] else 3

    def network(self) -> Network:
        if self.scenario in IIOT_SCENARIOS:
            return iiot_network(self.scenario, self.fog_count, self.level)
        if self.scenario == LARGE_IIOT:
            return sdn_network("brain", self.fog_count, self.level, factory_sized=True)
        name = self.scenario.removesuffix(ROOMY)
        return sdn_network(name, self.fog_count, self.level, roomy=name != self.scenario)


def all_cases() -> Iterator[Case]:
    for name, count in product(TOPOLOGIES, SDN_COUNTS):
        yield Case(name, count)
        yield Case(name + ROOMY, count, needs_milp=False)
    for scenario, count, level in product(IIOT_SCENARIOS, IIOT_COUNTS, TRAFFIC_SHARES):
        by_traffic = count == 4 and scenario != "lcl-scaled"
        spread = scenario == "lcl-unscaled" and count in SPREAD_COUNTS and level == SPREAD_LEVEL
        yield Case(scenario, count, level, level == PEAK or by_traffic or spread)
    yield Case(LARGE_IIOT, IIOT_COUNTS[-1])


def run(case: Case, label: str, milp_cpu_seconds: float) -> dict[str, Any]:
    method, objective = METHODS[label]
    network = replace(case.network(), objective=objective)
    # Importing a method, or starting Pyomo's process, is no part of solving.
    solve(WARM_UP, method, time_limit=CLOCK_LIMIT)
    cap = CpuCap(milp_cpu_seconds) if method == "milp" else None
    runner = Runner(on_progress=cap)
    started = cpu_seconds()
    outcome = runner.run(label, network, method, TIME_LIMIT if method == "auto" else CLOCK_LIMIT)
    spent = cap.spent() if cap else cpu_seconds() - started
    if runner.interrupted and not (cap and cap.is_reached):
        raise KeyboardInterrupt
    routes = outcome.plan.routes.values() if outcome.plan else ()
    latencies = sorted(round(route.latency_ms, 6) for route in routes)
    return {
        **asdict(case),
        "method": label,
        **outcome.figures(),
        "cpu_seconds": spent,
        "latencies_ms": latencies,
    }
