"""What the headings of tables, and the attributes of graphs, mean."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

Vocabulary = Mapping[str, str]

_LATENCY = "latency, delay, link latency, link delay, cable latency, propagation delay"
_LENGTH = "length, cable length, link length, distance, dist"
_CAPACITY = "capacity, speed, link capacity, link speed, port speed"
_ENDS = (("from", "to"), ("source", "target"), ("source", "destination"), ("src", "dst"), ("a", "b"))
_MORE_ENDS = (("1", "2"), ("a", "z"), ("local", "remote"))


def _end_spellings(side: int, nouns: str) -> str:
    words = [pair[side] for pair in (*_ENDS, *_MORE_ENDS)]
    return ", ".join(f"{word} {noun}, {noun} {word}" for word in words for noun in nouns.split())


def _end_names(side: int) -> str:
    return ", ".join([*(pair[side] for pair in _ENDS), _end_spellings(side, "switch end node device side")])


# Each field with its spellings. Where a table has two of them, the earlier one wins.
LINK_FIELDS: Vocabulary = {
    "from": _end_names(0),
    "to": _end_names(1),
    "from_port": _end_spellings(0, "port interface"),
    "to_port": _end_spellings(1, "port interface"),
    "latency": _LATENCY,
    "length": _LENGTH,
    "capacity": f"{_CAPACITY}, bandwidth, bw, rate",
}
NODE_FIELDS: Vocabulary = {
    "name": "name, device name, device, hostname, host name, asset name, node name, switch name, node, host, "
    "asset, tag, asset tag, label, device id, asset id, id",
    "role": "role, type, kind, device type, node type",
    "switch": "switch, connected to, attached to, uplink switch, access switch, uplink, switch name",
    "port": "port, switch port, uplink port, interface",
    "traffic": "traffic, demand, data rate, rate, throughput, load, bit rate, bandwidth",
    "max_latency": "max latency, maximum latency, latency limit, latency max, max delay, deadline",
    "priority": "priority, prio",
    "address": "address, ip, ip address, ipv4, ipv4 address",
    "latency": f"uplink latency, {_LATENCY}",
    "length": f"uplink length, {_LENGTH}",
    "capacity": f"uplink capacity, uplink speed, {_CAPACITY}",
    "host": "ansible host, management address, management ip, mgmt ip, mgmt address",
    "fog_capacity": "fog capacity",
    "switch_latency": "switch latency, forwarding latency",
    "candidate": "fog candidate, candidate",
    "pinned": "fog pinned, pinned",
    "latitude": "latitude, lat",
    "longitude": "longitude, lon, lng, long",
    "x": "x",
    "y": "y",
}
_LONGEST_HEADING = 100
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]")
UNIT = r"[nuµμm]?s|k?m|ft|[kmgt]?(?:bps|bit(?:/?s)?|b/s|byte/s)"
_TRAILING_UNIT = re.compile(rf"(.*?)[\s_/,-]+(?:in[ _])?({UNIT})", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    heading: str
    unit: str


def match_columns(
    headings: Sequence[str], vocabulary: Vocabulary, renamed: Mapping[str, str] | None = None
) -> dict[str, Column]:
    """The column of each field that has one. `renamed` gives the user's own headings a meaning."""
    own = {_key(heading): meaning for heading, meaning in (renamed or {}).items()}
    columns: dict[str, Column] = {}
    by_key: dict[str, Column] = {}
    for index, heading in enumerate(headings):
        if heading and len(heading) <= _LONGEST_HEADING:
            key, unit = split_unit(heading)
            if meaning := own.get(_key(heading)) or own.get(key):
                key, own_unit = split_unit(meaning)
                by_key[key] = Column(index, heading, own_unit or unit)
            else:
                by_key.setdefault(key, Column(index, heading, unit))
    for field, spellings in vocabulary.items():
        if found := next((key for key in _keys(spellings) if key in by_key), None):
            columns[field] = by_key.pop(found)
    return columns


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str]:
    """`Latency (ms)`, `latency_ms` and `LATENCY in ms` all give ("latency", "ms")."""
    text = " ".join(unicodedata.normalize("NFKC", heading).split())
    match = _BRACKETED_UNIT.fullmatch(text) or _TRAILING_UNIT.fullmatch(text)
    return (_key(match[1]), match[2]) if match else (_key(text), "")


@lru_cache
def _keys(spellings: str) -> list[str]:
    return [_key(spelling) for spelling in spellings.split(",")]


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold()).removeprefix("fnpp")
