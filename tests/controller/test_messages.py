import struct

from os_ken.ofproto import ofproto_protocol
from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from fnpp.controller import messages
from tests.deployments import ring, tables_of

DATAPATH = ofproto_protocol.ProtocolDesc(ofp.OFP_VERSION)
FLOW_MOD_HEAD = ofp.OFP_FLOW_MOD_SIZE - ofp.OFP_MATCH_SIZE


def test_flows_are_encoded_as_os_ken_would_and_read_back_equal():
    flows = [flow for table in tables_of(ring(other_traffic="bridge")).values() for flow in table]
    _, *additions, _ = messages.bundle(DATAPATH, 1, flows, [])
    for flow, addition in zip(flows, additions, strict=True):
        addition.message.serialize()
        body = bytes(addition.message.buf[FLOW_MOD_HEAD:])
        reference = bytearray()
        parser.OFPMatch(**dict(flow.match)).serialize(reference, 0)
        assert body.startswith(reference)

        length = ofp.OFP_FLOW_STATS_0_SIZE + len(body)
        head = struct.pack(
            ofp.OFP_FLOW_STATS_0_PACK_STR, length, 0, 9, 9, flow.priority, 0, 0, 1, flow.cookie, 7, 700
        )
        assert messages.FlowReading.parser(b"xx" + head + body, 2) == (length, flow, 700)
