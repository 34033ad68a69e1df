"""Live switches as an inventory, or against one. Only the hosts named are contacted, and only read."""

import shlex
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from fnpp.inventory.discover.compare import Comparison, compare_wiring
from fnpp.inventory.discover.describe import describe_wiring
from fnpp.inventory.discover.ssh import HostError, run_on
from fnpp.inventory.discover.ssh_config import Destination, SshConfig, parse_destination
from fnpp.inventory.discover.survey import Survey, parse_survey, survey_command
from fnpp.inventory.discover.wiring import short_name, trace_wiring
from fnpp.inventory.importers.draft import printable
from fnpp.inventory.importers.outcome import Outcome, complete
from fnpp.inventory.importers.records import Reading
from fnpp.inventory.importers.settings import Settings
from fnpp.inventory.importers.trial import Attempt
from fnpp.model.errors import FnppError, InputError, Problem
from fnpp.model.site import Factory

# Below the ten unfinished logins at which a shared jump host's sshd starts to refuse.
PARALLEL_LOGINS = 8


@dataclass(frozen=True)
class Visit:
    name: str
    destination: Destination
    survey: Survey


def visit_hosts(hosts: Sequence[str], ssh_config: Path | None = None, timeout: float = 15) -> list[Visit]:
    """Each host is `[NAME=][USER@]HOST[:PORT]`. All must answer, as a part would mislead."""
    config, command = SshConfig(ssh_config), survey_command()
    destinations: dict[str, Destination] = {}
    for host in dict.fromkeys(hosts):
        name, _, address = host.rpartition("=")
        destination = parse_destination(address)
        if destinations.setdefault(name or destination.host, destination) is not destination:
            cause = f"another host is also called {name or destination.host}"
            raise InputError(Problem(host, cause, "give each its own name, as NAME=HOST"))
    targets = {name: config.target(destination) for name, destination in destinations.items()}

    def visit(name: str) -> Visit | Problem:
        try:
            return Visit(name, destinations[name], parse_survey(run_on(targets[name], command, timeout)))
        except HostError as error:
            return Problem(name, printable(error.cause), error.fix)

    with ThreadPoolExecutor(PARALLEL_LOGINS) as pool:
        results = list(pool.map(visit, targets))
    if failures := [f"  {result}" for result in results if isinstance(result, Problem)]:
        raise FnppError("\n".join([f"{len(failures)} of {len(results)} hosts could not be read", *failures]))
    visits = [result for result in results if isinstance(result, Visit)]
    _refuse_same_machine(visits)
    return visits


def inventory_of(
    visits: Sequence[Visit],
    settings: Settings,
    ssh_config: Path | None = None,
    attempt: Attempt | None = None,
) -> Outcome:
    reading = Reading(settings)
    describe_wiring(trace_wiring({visit.name: visit.survey for visit in visits}), reading.draft)
    for visit in visits:
        node, to = reading.draft.nodes[visit.name], visit.destination
        access = {
            "ansible_host": to.host != visit.name and to.host,
            "ansible_user": to.user,
            "ansible_port": to.port,
        }
        node.variables = {key: value for key, value in access.items() if value} | (node.variables or {})
    outcome = complete(reading, "discovery", attempt)
    if not ssh_config:
        return outcome
    return replace(
        outcome, all_vars={"ansible_ssh_common_args": shlex.join(["-F", str(ssh_config.resolve())])}
    )


def check_cabling(visits: Sequence[Visit], factory: Factory) -> Comparison:
    surveys: dict[str, Survey] = {}
    problems = []
    for visit in visits:
        name = _switch_called(visit, factory)
        if name is None or name in surveys:
            cause = f"it is {name} again" if name else "the inventory has no switch of this name"
            problems.append(
                Problem(visit.name, cause, f'say which it is, as "SWITCH={visit.destination.host}"')
            )
        else:
            surveys[name] = visit.survey
    if problems:
        raise InputError(problems)
    return compare_wiring(trace_wiring(surveys), factory)


def _switch_called(visit: Visit, factory: Factory) -> str | None:
    """By the name given, else by a bridge's datapath id, else by the host's own name."""
    if visit.name in factory.network.switch:
        return visit.name
    dpids = {bridge.dpid for bridge in visit.survey.bridges}
    for matches in (
        [name for name, dpid in factory.site.dpids.items() if dpid in dpids],
        [name for name in factory.network.switch if short_name(name) == short_name(visit.name)],
        [name for name in factory.network.switch if short_name(name) == short_name(visit.survey.hostname)],
    ):
        if len(matches) == 1:
            return matches[0]
    return None


def _refuse_same_machine(visits: Sequence[Visit]) -> None:
    first: dict[tuple[str, ...], str] = {}
    for visit in visits:
        identity = (visit.survey.hostname, *sorted(it.mac for it in visit.survey.interfaces.values()))
        if (other := first.setdefault(identity, visit.name)) != visit.name:
            raise InputError(Problem(visit.name, f"this is the same machine as {other}", "name it once"))
