"""Planning for `fnpp_survive`: `recover` serves everyone after each single failure of the named kinds."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from fnpp.model.changes import listing
from fnpp.model.errors import NoPlanError
from fnpp.model.network import Network
from fnpp.model.plan import Plan
from fnpp.solve.keep.disturbance import Before
from fnpp.solve.keep.placement import PLAN_AFRESH, kept_placement_fails
from fnpp.solve.options import Options
from fnpp.solve.recover.graph import Way
from fnpp.solve.survive.audit import Audit
from fnpp.solve.survive.exact import ExactRouting, list_ways
from fnpp.solve.survive.failures import Failure, OutOfTimeError
from fnpp.solve.survive.harden import harden
from fnpp.solve.survive.search import Search
from fnpp.solve.survive.summary import with_survival

Method = Callable[[Network, Options], Plan]

# Of the time limit, for the plan that ignores failures.
FREE_SHARE = {"auto": 0.25}
OTHER_METHODS_SHARE = 0.8
SECONDS_AFTER_CTRL_C = 2.0


def surviving(run: Method, method: str) -> Method:
    def solve(network: Network, options: Options) -> Plan:
        started = time.monotonic()
        deadline = started + options.time_limit
        free = _plan_freely(run, network, options, FREE_SHARE.get(method, OTHER_METHODS_SHARE), deadline)
        is_interrupted = any("interrupted" in note for note in free.notes)
        # However little time is left, a small plan can still be checked.
        deadline = (
            time.monotonic() + SECONDS_AFTER_CTRL_C if is_interrupted else max(deadline, time.monotonic() + 1)
        )
        audit = Audit(network, options, deadline)
        chooses = method == "auto" and not options.keep
        try:
            cuts = audit.cuts(free)
            if not (cuts and chooses) and not any(audit.unrecovered(free)):
                return with_survival(audit, free, free if chooses else None)
            if is_interrupted:
                raise KeyboardInterrupt
            if method != "auto":
                raise _not_planned_for(method, list(islice(audit.unrecovered(free), 3)))
            if options.keep:
                plan = _on_kept_placement(
                    audit, free, options.keep, [cut.failure for cut in cuts if cut.failure]
                )
                return with_survival(audit, plan, free)
        except OutOfTimeError:
            if is_interrupted:
                raise KeyboardInterrupt from None
            raise NoPlanError(
                "the time limit came before a plan was checked against fnpp_survive\n"
                "    fix: raise --time-limit"
            ) from None
        return with_survival(audit, Search(audit, free, started).run(), free)

    return solve


def _plan_freely(run: Method, network: Network, options: Options, share: float, deadline: float) -> Plan:
    report = options.on_progress
    if report:
        # Its bound holds, but its best plan is not yet known to survive.
        options = replace(options, on_progress=lambda progress: report(replace(progress, best_ms=None)))
    network = replace(network, survive=())
    try:
        return run(network, replace(options, time_limit=options.time_limit * share))
    except NoPlanError:
        left = deadline - time.monotonic()
        if not 0.5 * options.time_limit < left < (1 - share / 2) * options.time_limit:
            raise
        return run(network, replace(options, time_limit=left * 0.7))


def _not_planned_for(method: str, failing: list[Failure]) -> NoPlanError:
    return NoPlanError(
        f"method {method} does not plan for failure, and its plan does not meet fnpp_survive: "
        f"no recovery was found for {', '.join(map(str, failing))}\n"
        "    fix: use --method auto, or remove fnpp_survive"
    )


def _on_kept_placement(audit: Audit, free: Plan, previous: Plan, hopeless: list[Failure]) -> Plan:
    """`hopeless` are failures that no routing on this placement survives."""
    kept = free.fog_nodes
    hopeless = [failure for failure in dict.fromkeys(hopeless) if not audit.is_excused(failure)]
    plan = None
    if not hopeless and (listed := list_ways(audit, kept)):
        before = Before(audit.graph, previous)

        def penalty(device: str, way: Way) -> float:
            cost = before.cost(device, way)
            return cost.moves * (len(listed) + 1) + cost.changed_routes

        routed = ExactRouting(audit, kept, listed).cheapest(penalty)
        plan = routed.plan
        if routed.bound_ms == math.inf and audit.survivable >= routed.relied_on:
            hopeless = sorted(routed.relied_on)
    elif not hopeless:
        plan = harden(audit, replace(free, notes=()))
    if plan:
        return plan
    if proven := [str(failure) for failure in hopeless if failure in audit.survivable]:
        raise kept_placement_fails(kept, f"fnpp_survive is not met, for losing {listing(proven)}")
    raise NoPlanError(
        f"no routes that meet fnpp_survive were found on the kept placement ({listing(kept)})\n"
        f"    fix: {PLAN_AFRESH}, or ask less of fnpp_survive"
    )
