"""Flows as `ovs-ofctl -O OpenFlow13 --no-names dump-flows` prints them."""

from typing import Any

from fnpp.dataplane.flow import ARP, IPV4, Action, Flow, sorted_match

_DEFAULT_PRIORITY = 32768
_PROTOCOLS = {"ip": IPV4, "arp": ARP}
_NAMES = {"dl_type": "eth_type", "dl_dst": "eth_dst", "nw_src": "ipv4_src", "nw_dst": "ipv4_dst"}
_NUMERIC = {"eth_type", "in_port", "metadata"}
_NOT_MATCHED = {
    *("duration", "n_bytes", "idle_age", "hard_age", "importance"),
    *("send_flow_rem", "reset_counts", "check_overlap", "no_packet_counts", "no_byte_counts"),
}


def parse_flows(dump: str) -> dict[Flow, int]:
    """Each flow with the number of packets that it has matched."""
    return dict(_parse_line(line) for line in dump.splitlines() if " actions=" in line)


def _parse_line(line: str) -> tuple[Flow, int]:
    head, _, actions = line.partition(" actions=")
    words = (word.partition("=") for word in head.replace(",", " ").split())
    fields = {name: value for name, _, value in words if name not in _NOT_MATCHED}
    packets = int(fields.pop("n_packets", "0"))
    cookie, table = int(fields.pop("cookie", "0"), 16), int(fields.pop("table", "0"))
    priority = int(fields.pop("priority", _DEFAULT_PRIORITY))
    timeouts = [fields.pop(name, None) for name in ("idle_timeout", "hard_timeout")]
    outputs = tuple(_action(action) for action in actions.strip().split(",") if action != "drop")
    matched = sorted_match(_field(name, value) for name, value in fields.items())
    return Flow(priority, matched, outputs, cookie, table, any(timeouts)), packets


def _field(name: str, value: str) -> tuple[str, Any]:
    if name in _PROTOCOLS:
        return "eth_type", _PROTOCOLS[name]
    name = _NAMES.get(name, name)
    if name in _NUMERIC and value[:1].isdigit() and "/" not in value:
        return name, int(value, 0)
    return name, value


def _action(action: str) -> Action:
    name, _, argument = action.partition(":")
    if name == "output" and argument.isdigit():
        return int(argument)
    return name if name == "CONTROLLER" else action
