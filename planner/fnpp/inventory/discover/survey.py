"""What one host knows about itself and its neighbours, parsed from the output of survey.sh."""

import json
import re
import shlex
from collections import defaultdict
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

from fnpp.inventory.discover.lldp import Neighbour, parse_chassis, parse_neighbours
from fnpp.inventory.discover.ssh import HostError

_SECTION = re.compile(r"^@@fnpp ([^\n]*)\n(.*?)\n@@status (\d+)$", re.MULTILINE | re.DOTALL)
_LEARNT_MAC = re.compile(r"^\s*(\d+)\s+\d+\s+([0-9a-f:]{17})\s", re.MULTILINE)
_NOT_INSTALLED = 127


@dataclass
class Interface:
    name: str
    mac: str
    kind: str
    is_up: bool
    master: str | None
    addresses: list[str]
    speed_bps: float | None = None
    lldp: list[Neighbour] = field(default_factory=list)
    # The MAC addresses seen behind it, by the bridge or by the neighbour table.
    seen: set[str] = field(default_factory=set)


@dataclass
class Bridge:
    name: str
    dpid: int | None
    datapath: str
    ports: list[str]
    # Patch ports and tunnels, which are no cables.
    virtual_ports: list[str]


@dataclass
class Survey:
    hostname: str
    interfaces: dict[str, Interface]
    session_address: str | None = None
    bridges: list[Bridge] = field(default_factory=list)
    has_ovs: bool = False
    # None if LLDP can be read.
    why_no_lldp: str | None = None
    chassis_id: str | None = None
    system_name: str | None = None
    address_of_mac: dict[str, str] = field(default_factory=dict)


def survey_command() -> str:
    return shlex.join(["sh", "-c", (files(__package__) / "survey.sh").read_text(encoding="utf-8")])


def parse_survey(output: str) -> Survey:
    sections = {name: (int(status), text.strip()) for name, text, status in _SECTION.findall(output)}
    if "end" not in sections:
        cause = f"it did not run the survey; it said: {_gist(output) or 'nothing'}"
        raise HostError(cause, "discovery needs a Linux host with a shell")
    if sections["addresses"][0]:
        raise HostError(f"ip failed: {_gist(sections['addresses'][1])}", "install iproute2 4.14 or later")
    if sections["bridges"][0] not in (0, _NOT_INSTALLED):
        fix = "start Open vSwitch, and log in as root or allow ovs-vsctl through sudo without a password"
        raise HostError(f"ovs-vsctl failed: {_gist(sections['bridges'][1])}", fix)
    texts = {name: text for name, (status, text) in sections.items() if not status or name == "speeds"}
    try:
        survey = _read_interfaces(texts)
        if "bridges" in texts:
            _read_bridges(survey, texts)
        _read_lldp(survey, texts, *sections["lldp"])
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"the output of ip, ovs-vsctl or lldpcli has an unknown form ({error!r})"
        raise HostError(cause, "check that they support JSON output") from None
    return survey


def _gist(text: str) -> str:
    return " ".join(text.split())[:200]


def _json(text: str) -> Any:
    """sudo and the tools may print warnings around their JSON."""
    start = re.search(r"^(\{|\[\s*[\]{])", text, re.MULTILINE)
    return json.JSONDecoder().raw_decode(text, start.start())[0] if start else []


def _read_interfaces(texts: dict[str, str]) -> Survey:
    interfaces = {
        entry["ifname"]: Interface(
            name=entry["ifname"],
            mac=entry.get("address", ""),
            kind=entry.get("linkinfo", {}).get("info_kind") or entry.get("link_type", ""),
            is_up="LOWER_UP" in entry.get("flags", ()),
            master=entry.get("master"),
            addresses=[
                at["local"]
                for at in entry.get("addr_info", ())
                if at.get("scope") != "link" and "local" in at
            ],
        )
        for entry in _json(texts["addresses"])
        if "ifname" in entry
    }
    for name, megabits in re.findall(r"([^/]+)/speed:([1-9]\d*)$", texts["speeds"], re.MULTILINE):
        if name in interfaces:
            interfaces[name].speed_bps = int(megabits) * 1e6
    session = texts["session"].split()
    survey = Survey(texts.get("hostname", ""), interfaces, session[2] if len(session) == 4 else None)
    for entry in _json(texts.get("neighbours", "")):
        if "lladdr" in entry:
            survey.address_of_mac[entry["lladdr"]] = entry["dst"]
            if entry.get("dev") in interfaces:
                interfaces[entry["dev"]].seen.add(entry["lladdr"])
    return survey


def _read_bridges(survey: Survey, texts: dict[str, str]) -> None:
    def rows(name: str) -> list[dict[str, Any]]:
        table = _json(texts[name])
        return [dict(zip(table["headings"], row, strict=True)) for row in table["data"]]

    def uuids(value: list[Any]) -> list[str]:
        return [item[1] for item in (value[1] if value[0] == "set" else [value])]

    survey.has_ovs = True
    interfaces = {row["_uuid"][1]: row for row in rows("interfaces")}
    ports = {row["_uuid"][1]: [interfaces[key] for key in uuids(row["interfaces"])] for row in rows("ports")}
    for row in rows("bridges"):
        members = sorted(
            (member for key in uuids(row["ports"]) for member in ports[key]), key=lambda m: m["name"]
        )
        learnt = defaultdict(set)
        for number, mac in _LEARNT_MAC.findall(texts.get(f"macs {row['name']}", "")):
            learnt[int(number)].add(mac)
        cabled = []
        for member in members:
            if member["type"] in ("", "system") and member["name"] in survey.interfaces:
                cabled.append(member["name"])
                if isinstance(member["ofport"], int):
                    survey.interfaces[member["name"]].seen |= learnt[member["ofport"]]
        dpid = int(row["datapath_id"], 16) if isinstance(row["datapath_id"], str) else None
        virtual = [member["name"] for member in members if member["type"] not in ("", "system", "internal")]
        survey.bridges.append(Bridge(row["name"], dpid, row["datapath_type"] or "system", cabled, virtual))


def _read_lldp(survey: Survey, texts: dict[str, str], status: int, said: str) -> None:
    if status:
        survey.why_no_lldp = "lldpd is not installed" if status == _NOT_INSTALLED else _gist(said)
        return
    survey.chassis_id, survey.system_name = parse_chassis(_json(texts.get("chassis", "")) or {})
    for name, neighbour in parse_neighbours(_json(said) or {}):
        if interface := survey.interfaces.get(name):
            master = survey.interfaces.get(interface.master or "")
            # A Linux bond hears LLDP on its members, but is itself the port.
            (master if master and master.kind == "bond" else interface).lldp.append(neighbour)
