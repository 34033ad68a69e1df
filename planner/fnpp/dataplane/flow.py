"""One OpenFlow entry, with the field names of OpenFlow 1.3."""

import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

# The top 16 bits of a cookie mark a flow as ours. The rest tell which device it serves.
COOKIE = 0xF099 << 48
COOKIE_MASK = 0xFFFF << 48

IPV4 = 0x0800
ARP = 0x0806

Match = tuple[tuple[str, Any], ...]
# A port number, or NORMAL, IN_PORT or CONTROLLER. On a flow read from a switch, any other action as text.
Action = int | str


class Flow(NamedTuple):
    priority: int
    match: Match
    actions: tuple[Action, ...] = ()
    cookie: int = COOKIE
    table: int = 0
    # An entry that times out is not the one we installed.
    expires: bool = False

    @property
    def key(self) -> tuple[int, int, Match]:
        """What a switch tells entries apart by: adding one with the same key replaces it."""
        return self.table, self.priority, self.match

    def __str__(self) -> str:
        fields = [f"{name}={hex(value) if name == 'eth_type' else value}" for name, value in self.match]
        actions = [f"output:{action}" if isinstance(action, int) else action for action in self.actions]
        return f"{','.join([f'priority={self.priority}', *fields])} actions={','.join(actions) or 'drop'}"


# Each wanted flow with its distance, in switches, from where its packets are going.
FlowTable = dict[Flow, int]


def match(**fields: Any) -> Match:
    return sorted_match(fields.items())


def sorted_match(fields: Iterable[tuple[str, Any]]) -> Match:
    return tuple(sorted(fields))


def device_cookie(device: str) -> int:
    return COOKIE | 1 << 32 | zlib.crc32(device.encode())
