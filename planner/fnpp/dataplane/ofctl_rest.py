"""Flows in the JSON form of Ryu's ofctl_rest."""

from collections.abc import Mapping
from typing import Any

from fnpp.dataplane.flow import Action, Flow, sorted_match

# ofctl_rest accepts OpenFlow 1.3 names, and answers with those of OpenFlow 1.0.
_OLD_NAMES = {"dl_type": "eth_type", "dl_dst": "eth_dst", "nw_src": "ipv4_src", "nw_dst": "ipv4_dst"}


def to_entry(flow: Flow, datapath_id: int) -> dict[str, Any]:
    return {
        "dpid": datapath_id,
        "cookie": flow.cookie,
        "table_id": flow.table,
        "priority": flow.priority,
        "match": dict(flow.match),
        "actions": [{"type": "OUTPUT", "port": action} for action in flow.actions],
    }


def from_stats(entry: Mapping[str, Any]) -> Flow:
    fields = {_OLD_NAMES.get(name, name): value for name, value in entry["match"].items()}
    if fields.get("metadata") in ("0", "0x0"):
        fields["metadata"] = 0
    return Flow(
        entry["priority"],
        sorted_match(fields.items()),
        tuple(_action(action) for action in entry["actions"]),
        entry["cookie"],
        entry["table_id"],
        bool(entry["idle_timeout"] or entry["hard_timeout"]),
    )


def _action(action: Any) -> Action:
    target = str(action).removeprefix("OUTPUT:")
    return int(target) if target.isdigit() else target
