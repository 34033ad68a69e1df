"""Which hosts are switches, devices and the controller."""

from dataclasses import dataclass
from functools import cached_property

from fnpp.inventory.findings import Findings, nearest
from fnpp.inventory.names import CONTROLLERS, DEVICES, FOG_NODES, SWITCHES, name_fault, safe_name
from fnpp.inventory.source.reader import Inventory
from fnpp.model.needs import counted

_NOUNS = {SWITCHES: "switch", DEVICES: "device", CONTROLLERS: "controller"}


@dataclass(frozen=True)
class Roles:
    """Each in the order in which the inventory first names its hosts."""

    switches: dict[str, None]
    devices: dict[str, None]
    controllers: dict[str, None]

    @cached_property
    def nodes(self) -> dict[str, None]:
        return self.switches | self.devices

    def noun(self, host: str) -> str:
        if host in self.nodes:
            return "switch" if host in self.switches else "device"
        return "controller" if host in self.controllers else "host"


def read_roles(inventory: Inventory, findings: Findings) -> Roles:
    members = {group: inventory.members(group) for group in _NOUNS}
    _adopt_misnamed_groups(inventory, members, findings)

    def report(host: str, cause: str, fix: str) -> None:
        prefix = inventory.origins.prefix(inventory.data.written_as.get(host))
        findings.problem(f"{prefix}host {host}", cause, fix, kind="hosts")

    hosts = {
        group: {str(h): None for h in inventory.data.hosts if h in names} for group, names in members.items()
    }
    for group in (SWITCHES, CONTROLLERS):
        for host in [host for host in hosts[DEVICES] if host in hosts[group]]:
            report(host, f"it is in both {group} and devices", "take it out of one of the two groups")
            del hosts[DEVICES][host]
    for group in (SWITCHES, DEVICES):
        if not members[group]:
            fix = f"list each {_NOUNS[group]} under all: children: {group}: hosts:"
            findings.problem(inventory.name, f"the group {group} has no hosts", fix)
    if len(hosts[CONTROLLERS]) > 1:
        cause = f"it has {counted(list(hosts[CONTROLLERS]), 'host')}, and only one can run the controller"
        findings.problem(f"group {CONTROLLERS}", cause, "keep one host in the group")
    if inventory.members(FOG_NODES):
        fix = "rename the group; to force a fog node, set fnpp_fog_pinned: true on the switch"
        findings.problem(f"group {FOG_NODES}", "planning makes this group, from the switches it chooses", fix)

    roles = Roles(hosts[SWITCHES], hosts[DEVICES], hosts[CONTROLLERS])
    for host in roles.nodes | roles.controllers:
        ports = inventory.data.with_port.get(host, {})
        if host in inventory.data.groups:
            report(
                host,
                "a group has the same name, and Ansible gives it the host's variables",
                "rename one of them",
            )
        elif fault := name_fault(host):
            report(host, f"the name cannot be used: {fault}", f'rename it, such as "{safe_name(host)}"')
        elif len(ports) > 1 or (ports and host in roles.devices):
            written = " and ".join(ports.values())
            cause = f"Ansible reads {written} as the host {host} with an SSH port"
            report(host, cause, "write the name with - in place of the colon")
    return roles


def _adopt_misnamed_groups(inventory: Inventory, members: dict[str, set[str]], findings: Findings) -> None:
    """Reports a group such as `Switch`, then takes it as meant, so that its hosts raise no more errors."""
    placed = set().union(*members.values())
    for name in inventory.data.groups:
        meant = None if name in members else nearest(name, members, cutoff=0.8)
        if meant and abs(len(name) - len(meant)) <= 2 and (strays := inventory.members(name) - placed):
            if members[meant] and name.casefold() not in (meant, _NOUNS[meant]):
                continue
            cause = f"its hosts would be ignored: fnpp reads only {SWITCHES}, {DEVICES} and {CONTROLLERS}"
            findings.problem(f"group {name}", cause, f"rename it to {meant}")
            members[meant] |= strays
