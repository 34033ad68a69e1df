"""The results of `fnpp whatif`, arranged for reading."""

from dataclasses import dataclass
from typing import Any

from fnpp.model.network import Network

Failure = dict[str, Any]


@dataclass(frozen=True)
class Failures:
    """That a device is lost with its only cable is no news, and would bury the rest."""

    worst_first: list[Failure]
    only_uplinks: int


def arrange_failures(network: Network, whatif: dict[str, Any]) -> Failures:
    uplinks = (network.links_at[device] for device in network.device)
    only = {links[0].name for links in uplinks if len(links) == 1}
    telling = [it for it in whatif["failures"] if it["kind"] != "link" or it["name"] not in only]
    return Failures(telling, len(whatif["failures"]) - len(telling))


def by_reason(unserved: dict[str, dict[str, Any]]) -> list[tuple[str, list[str]]]:
    """The devices that a failure leaves unserved, grouped by why."""
    groups: dict[str, list[str]] = {}
    for device, outcome in unserved.items():
        groups.setdefault(outcome["reason"], []).append(device)
    return sorted(groups.items())
