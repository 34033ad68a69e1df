"""Flows to and from OpenFlow 1.3 messages."""

import functools
import struct
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from fnpp.dataplane.flow import COOKIE, COOKIE_MASK, Action, Flow, Match, sorted_match

_RESERVED: dict[Action, int] = {
    "NORMAL": ofp.OFPP_NORMAL,
    "IN_PORT": ofp.OFPP_IN_PORT,
    "CONTROLLER": ofp.OFPP_CONTROLLER,
}
_RESERVED_NAMES = {number: name for name, number in _RESERVED.items()}


class FlowReading(NamedTuple):
    """Stands in for os-ken's OFPFlowStats, and parses each entry once however often it is audited."""

    length: int
    flow: Flow
    byte_count: int

    @classmethod
    def parser(cls, buffer: bytes, offset: int) -> "FlowReading":
        fields = struct.unpack_from(ofp.OFP_FLOW_STATS_0_PACK_STR, buffer, offset)
        length, table, _, _, *settings, _, byte_count = fields
        timeless = struct.pack(ofp.OFP_FLOW_STATS_0_PACK_STR, length, table, 0, 0, *settings, 0, 0)
        return cls(length, _parsed(timeless + buffer[offset + len(timeless) : offset + length]), byte_count)


parser.OFPFlowStatsReply.cls_stats_body_cls = FlowReading


class _QuickMatch(parser.OFPMatch):
    """Encodes each field's value once. os-ken's own would take most of the time of a large deployment."""

    def __init__(self, match: Match) -> None:
        self._encoded = b"".join(encoded for _, encoded in sorted(map(_encoded_field, match)))

    def serialize(self, buffer: bytearray, offset: int) -> int:
        length = 4 + len(self._encoded)
        padded = struct.pack("!HH", ofp.OFPMT_OXM, length) + self._encoded + bytes(-length % 8)
        buffer[offset:] = padded
        return len(padded)


@functools.lru_cache(maxsize=1 << 18)
def _encoded_field(field: tuple[str, Any]) -> tuple[int, bytes]:
    """With the field's number, in whose order prerequisites come first."""
    number, value, mask = ofp.oxm_from_user(*field)
    buffer = bytearray()
    ofp.oxm_serialize(number, value, mask, buffer, 0)
    return number, bytes(buffer)


@functools.lru_cache(maxsize=1 << 19)
def _parsed(entry: bytes) -> Flow:
    return _flow_from_stats(parser.OFPFlowStats.parser(entry, 0))


def bundle(datapath: Any, bundle_id: int, add: Iterable[Flow], delete: Iterable[Flow]) -> Iterator[Any]:
    """The switch applies all of these changes or none."""
    flags = ofp.ONF_BF_ATOMIC | ofp.ONF_BF_ORDERED
    yield parser.ONFBundleCtrlMsg(datapath, bundle_id, ofp.ONF_BCT_OPEN_REQUEST, flags, [])
    for flow in delete:
        yield parser.ONFBundleAddMsg(datapath, bundle_id, flags, _deletion(datapath, flow), [])
    for flow in add:
        yield parser.ONFBundleAddMsg(datapath, bundle_id, flags, _addition(datapath, flow), [])
    yield parser.ONFBundleCtrlMsg(datapath, bundle_id, ofp.ONF_BCT_COMMIT_REQUEST, flags, [])


def own_flows_request(datapath: Any) -> Any:
    return parser.OFPFlowStatsRequest(datapath, cookie=COOKIE, cookie_mask=COOKIE_MASK)


def _flow_from_stats(stats: Any) -> Flow:
    actions: list[Action] = []
    for instruction in stats.instructions:
        if instruction.type != ofp.OFPIT_APPLY_ACTIONS:
            actions.append(type(instruction).__name__)
            continue
        for action in instruction.actions:
            is_output = isinstance(action, parser.OFPActionOutput)
            actions.append(_RESERVED_NAMES.get(action.port, action.port) if is_output else str(action))
    expires = bool(stats.idle_timeout or stats.hard_timeout)
    matched = sorted_match(stats.match.items())
    return Flow(stats.priority, matched, tuple(actions), stats.cookie, stats.table_id, expires)


def error_text(error: Any) -> str:
    if error.type == ofp.OFPET_EXPERIMENTER:
        return f"extension error {error.exp_type}"
    return str(ofp.ofp_error_code_to_str(error.type, error.code))


def _addition(datapath: Any, flow: Flow) -> Any:
    outputs = [parser.OFPActionOutput(_RESERVED.get(action, action)) for action in flow.actions]
    return parser.OFPFlowMod(
        datapath,
        cookie=flow.cookie,
        priority=flow.priority,
        flags=ofp.OFPFF_SEND_FLOW_REM,
        match=_QuickMatch(flow.match),
        instructions=[parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, outputs)] if outputs else [],
    )


def _deletion(datapath: Any, flow: Flow) -> Any:
    return parser.OFPFlowMod(
        datapath,
        command=ofp.OFPFC_DELETE_STRICT,
        cookie=COOKIE,
        cookie_mask=COOKIE_MASK,
        table_id=flow.table,
        priority=flow.priority,
        out_port=ofp.OFPP_ANY,
        out_group=ofp.OFPG_ANY,
        match=_QuickMatch(flow.match),
    )
