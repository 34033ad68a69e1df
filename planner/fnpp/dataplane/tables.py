"""The flow table of each switch."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from ipaddress import IPv4Interface
from typing import cast

from fnpp.dataplane.flow import ARP, IPV4, Flow, FlowTable, device_cookie, match
from fnpp.dataplane.ports import FOG_PORT_NUMBERS, SERVICE_PORT, PortNumbers, dpid
from fnpp.dataplane.tree import bridged_links
from fnpp.model.deployment import Deployment
from fnpp.model.plan import Route

# Ours decide about the service address. About all else, other owners' flows come first.
PROBE_PRIORITY = 61000
ROUTE_PRIORITY = 60000
GUARD_PRIORITY = 59000
DROP_PRIORITY = 3
BRIDGE_PRIORITY = 2

FLOWS_PER_ROUTE = 4  # IP and ARP, there and back, on each switch of the path.
PROBE_ETHERTYPE = 0x88B5  # IEEE 802's local experimental type.


def probe_mac(datapath_id: int) -> str:
    return (b"\x06" + hashlib.sha256(datapath_id.to_bytes(8, "big")).digest()[:5]).hex(":")


class FlowCompiler:
    """Flows for one deployment and one numbering of ports. A flow whose port is absent is left out."""

    def __init__(self, deployment: Deployment, numbers: PortNumbers) -> None:
        self._network = deployment.network
        self._site = deployment.site
        self._numbers = numbers
        self._service = str(cast(IPv4Interface, deployment.site.service_address).ip)
        self._compiled: dict[Route, list[tuple[str, Flow, int]]] = {}

    def tables(
        self, routes: Mapping[str, Route], bridged: Collection[str] | None = None
    ) -> dict[str, FlowTable]:
        """`bridged` names the links that carry other traffic; by default, as with no fault."""
        bridged = bridged_links(self._network, self._site) if bridged is None else bridged
        tables: dict[str, FlowTable] = {}
        for switch in self._network.switch:
            flows = list(self._guards(switch))
            for link in self._network.links_at[switch]:
                if (port := self.port(switch, link.name)) is None:
                    continue
                # Metadata is always 0 here. Matching it keeps us from replacing another owner's flow.
                others = match(in_port=port, metadata=0)
                if link.name not in bridged:
                    flows.append(Flow(DROP_PRIORITY, others))
                if self._site.other_traffic == "bridge":
                    flows.append(Flow(BRIDGE_PRIORITY, others, ("NORMAL",)))
                if (neighbour := link.other_end(switch)) in self._network.switch:
                    flows += self._probe_flows(switch, neighbour, port)
            tables[switch] = dict.fromkeys(flows, 0)
        for route in routes.values():
            for switch, flow, distance in self.route_flows(route):
                tables[switch][flow] = distance
        return tables

    def port(self, switch: str, link: str) -> int | None:
        return self._numbers.get(switch, {}).get(self._site.ports[switch, link])

    def route_flows(self, route: Route) -> list[tuple[str, Flow, int]]:
        if route not in self._compiled:
            self._compiled[route] = list(self._compile(route))
        return self._compiled[route]

    def _compile(self, route: Route) -> Iterator[tuple[str, Flow, int]]:
        device, *switches = route.path
        address, cookie = str(self._site.addresses[device]), device_cookie(device)
        for hop, switch in enumerate(switches):
            to_device = self.port(switch, route.links[hop])
            if switch == route.fog_node:
                to_fog = self._numbers.get(switch, {}).get(SERVICE_PORT)
            else:
                to_fog = self.port(switch, route.links[hop + 1])
            if to_device is None or to_fog is None:
                continue
            for arrival, departure, source, target, distance in (
                (to_device, to_fog, address, self._service, len(switches) - 1 - hop),
                (to_fog, to_device, self._service, address, hop),
            ):
                for fields in (
                    match(in_port=arrival, eth_type=IPV4, ipv4_src=source, ipv4_dst=target),
                    match(in_port=arrival, eth_type=ARP, arp_spa=source, arp_tpa=target),
                ):
                    yield switch, Flow(ROUTE_PRIORITY, fields, (departure,), cookie), distance

    def _guards(self, switch: str) -> Iterator[Flow]:
        """Whatever concerns the service address and is on no route goes nowhere."""
        for eth_type, field in ((IPV4, "ipv4_src"), (IPV4, "ipv4_dst"), (ARP, "arp_spa"), (ARP, "arp_tpa")):
            yield Flow(GUARD_PRIORITY, match(eth_type=eth_type, **{field: self._service}))
        for name in FOG_PORT_NUMBERS:
            if (port := self._numbers.get(switch, {}).get(name)) is not None:
                yield Flow(GUARD_PRIORITY, match(in_port=port))

    def _probe_flows(self, switch: str, neighbour: str, port: int) -> Iterator[Flow]:
        """A neighbour's probe is sent back, which shows that this switch forwards even with no controller."""
        if not self._site.uses_own_ryu:
            for sender, action in ((switch, "CONTROLLER"), (neighbour, "IN_PORT")):
                mac = probe_mac(dpid(self._site, sender))
                yield Flow(
                    PROBE_PRIORITY, match(in_port=port, eth_type=PROBE_ETHERTYPE, eth_dst=mac), (action,)
                )
