"""Flows to and from OpenFlow 1.3 messages."""

from collections.abc import Iterable, Iterator
from typing import Any

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from fnpp.dataplane.flow import COOKIE, COOKIE_MASK, Action, Flow, sorted_match

_RESERVED: dict[Action, int] = {
    "NORMAL": ofp.OFPP_NORMAL,
    "IN_PORT": ofp.OFPP_IN_PORT,
    "CONTROLLER": ofp.OFPP_CONTROLLER,
}
_RESERVED_NAMES = {number: name for name, number in _RESERVED.items()}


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


def flow_from_stats(stats: Any) -> Flow:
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
        match=parser.OFPMatch(**dict(flow.match)),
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
        match=parser.OFPMatch(**dict(flow.match)),
    )
