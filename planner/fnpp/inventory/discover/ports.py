"""Which of a host's interfaces are switch ports."""

from dataclasses import dataclass

from fnpp.inventory.discover.survey import Bridge, Interface, Survey

# Interfaces that a cable can be plugged into. `ip` gives a plain Ethernet card no kind.
_CABLED_KINDS = ("ether", "veth", "bond", "dsa")


@dataclass(frozen=True)
class SwitchPorts:
    bridge: Bridge | None
    ports: dict[str, Interface]
    management: list[str]


def switch_ports(survey: Survey) -> SwitchPorts:
    """The ports of the largest bridge, and whatever else could be added to it."""
    bridge = max(survey.bridges, key=lambda b: (len(b.ports), b.name == "br-fnpp"), default=None)
    bridged = {name: other for other in survey.bridges for name in other.ports}
    management = _management(survey, set(bridged))

    def is_port(interface: Interface) -> bool:
        if interface.name.startswith("fnpp") or interface.name in management:
            return False
        if interface.name in bridged:
            return bridged[interface.name] is bridge
        if interface.master:
            return False
        # Beside a bridge in use, a free interface counts only if it has a neighbour to show.
        return bool(interface.lldp) or (interface.kind in _CABLED_KINDS and not (bridge and bridge.ports))

    ports = {
        name: survey.interfaces[name]
        for name in sorted(survey.interfaces)
        if is_port(survey.interfaces[name])
    }
    return SwitchPorts(bridge, ports, management)


def _management(survey: Survey, bridged: set[str]) -> list[str]:
    addressed = [it for it in survey.interfaces.values() if it.addresses and it.kind != "loopback"]
    session = (survey.session_address or "").removeprefix("::ffff:")
    used = [it.name for it in addressed if session in it.addresses]
    # Through a proxy the session may show no address. Then any interface with one could be the way in.
    return used or [it.name for it in addressed if it.kind in _CABLED_KINDS and it.name not in bridged]
