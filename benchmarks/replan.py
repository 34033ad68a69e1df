"""Time re-planning, recovery and the failure study on one large factory."""

import argparse
import json
import random
import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fnpp import InfeasibleError, Network, NoPlanError, Plan, load, solve
from fnpp.inventory.generate import generate_factory
from fnpp.model.changes import compare_plans
from fnpp.model.check import check_routes
from fnpp.model.faults import Faults
from fnpp.solve.recover import recover
from fnpp.study.whatif import whatif

RESULTS = Path(__file__).parent / "results" / "replan.json"


def used_cables(plan: Plan) -> list[str]:
    return sorted({link for route in plan.routes.values() for link in route.links[1:]})


def lost_links(network: Network, plan: Plan, rng: random.Random, trials: int) -> Iterator[Network]:
    cables = used_cables(plan)
    for name in rng.sample(cables, min(trials, len(cables))):
        yield replace(network, links=tuple(link for link in network.links if link.name != name))


def added_devices(network: Network, rng: random.Random, trials: int) -> Iterator[Network]:
    """Twins of existing devices, drawn by traffic, as the heavy ones are the hard ones."""
    weights = [device.traffic_bps for device in network.devices]
    for twin in rng.choices(network.devices, weights, k=trials):
        uplink = network.links_at[twin.name][0]
        link = replace(uplink, name="newcomer uplink", ends=("newcomer", uplink.other_end(twin.name)))
        devices = (*network.devices, replace(twin, name="newcomer"))
        yield replace(network, devices=devices, links=(*network.links, link))


def replan(network: Network, plan: Plan) -> dict[str, Any]:
    started = time.perf_counter()
    try:
        new = solve(network, keep=plan)
    except (InfeasibleError, NoPlanError) as error:
        outcome = "proven infeasible" if isinstance(error, InfeasibleError) else "no plan"
        return {"outcome": outcome, "seconds": time.perf_counter() - started}
    return {"outcome": "planned", "seconds": new.solve_seconds, "moved": len(compare_plans(plan, new).moved)}


def time_recovery(network: Network, plan: Plan, faults: Faults) -> dict[str, Any]:
    started = time.perf_counter()
    recovery = recover(network, plan, faults)
    seconds = time.perf_counter() - started
    if violations := check_routes(network, plan.fog_nodes, recovery.routes, faults):
        raise SystemExit(f"invalid recovery: {violations[0]}")
    return {"outcome": "some unserved" if recovery.unserved else "all served", "seconds": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=Path, help="a folder with factory-2000.yml; default: generate one")
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--time-limit", type=float, default=60, help="for the first plan")
    arguments = parser.parse_args()
    network = (
        load(arguments.cases / "factory-2000.yml") if arguments.cases else generate_factory(2000, 0).network
    )
    plan = solve(network, time_limit=arguments.time_limit)
    rng, trials = random.Random(0), arguments.trials
    cables = used_cables(plan)
    runs = {
        "re-plan, one link lost": [
            replan(changed, plan) for changed in lost_links(network, plan, rng, trials)
        ],
        "re-plan, one device added": [
            replan(changed, plan) for changed in added_devices(network, rng, trials)
        ],
        "recover, one link lost": [
            time_recovery(network, plan, Faults(links=frozenset([name])))
            for name in rng.sample(cables, min(trials, len(cables)))
        ],
        "recover, one fog node lost": [
            time_recovery(network, plan, Faults(fog_nodes=frozenset([name]))) for name in plan.fog_nodes
        ],
    }
    started = time.perf_counter()
    outcome = f"{len(whatif(network, plan)['failures']):,} failures"
    runs["whatif"] = [{"outcome": outcome, "seconds": time.perf_counter() - started}]
    for title, rows in runs.items():
        seconds, outcomes = [row["seconds"] for row in rows], [row["outcome"] for row in rows]
        tally = ", ".join(f"{outcomes.count(outcome)} × {outcome}" for outcome in sorted(set(outcomes)))
        print(f"{title:27} median {statistics.median(seconds):.3f} s  worst {max(seconds):.3f} s  {tally}")
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps(runs, indent=1) + "\n")


if __name__ == "__main__":
    main()
