"""The flow table of each switch."""

from collections.abc import Iterator, Mapping
from ipaddress import IPv4Interface
from typing import cast

from fnpp.dataplane.flow import ARP, IPV4, Flow, FlowTable, device_cookie, match
from fnpp.dataplane.ports import FOG_PORT_NUMBERS, SERVICE_PORT, PortNumbers, dpid
from fnpp.dataplane.tree import ring_closing_links
from fnpp.model.deployment import Deployment
from fnpp.model.faults import Faults
from fnpp.model.plan import Route

# Ours decide about the service address. About all else, other owners' flows come first.
PROBE_RETURN_PRIORITY = 61001
PROBE_REFLECT_PRIORITY = 61000
ROUTE_PRIORITY = 60000
GUARD_PRIORITY = 59000
DROP_PRIORITY = 2
BRIDGE_PRIORITY = 1

FLOWS_PER_ROUTE = 4  # IP and ARP, there and back, on each switch of the path.
PROBE_ETHERTYPE = 0x88B5  # IEEE 802's local experimental type.
NO_FAULTS = Faults()


def probe_mac(datapath_id: int) -> str:
    return (b"\x06" + datapath_id.to_bytes(8, "big")[3:]).hex(":")


class FlowCompiler:
    """Flows for one deployment and one numbering of ports. A flow whose port is absent is left out."""

    def __init__(self, deployment: Deployment, numbers: PortNumbers) -> None:
        self._network = deployment.network
        self._site = deployment.site
        self._numbers = numbers
        self._service = str(cast(IPv4Interface, deployment.site.service_address).ip)
        self._compiled: dict[Route, list[tuple[str, Flow, int]]] = {}

    def tables(self, routes: Mapping[str, Route], faults: Faults = NO_FAULTS) -> dict[str, FlowTable]:
        bridging = self._site.other_traffic == "bridge"
        blocked = ring_closing_links(self._network, faults) if bridging else self._network.link.keys()
        tables: dict[str, FlowTable] = {}
        for switch, links in ((name, self._network.links_at[name]) for name in self._network.switch):
            tables[switch] = dict.fromkeys(self._guards(switch), 0)
            for link in links:
                if (port := self.port(switch, link.name)) is None:
                    continue
                if link.name in blocked:
                    tables[switch][other_traffic_drop(port)] = 0
                if link.other_end(switch) in self._network.switch:
                    tables[switch].update(dict.fromkeys(self._probe_flows(switch, port), 0))
            if bridging:
                tables[switch][Flow(BRIDGE_PRIORITY, match(metadata=0), ("NORMAL",))] = 0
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

    def _probe_flows(self, switch: str, port: int) -> Iterator[Flow]:
        """A neighbour's probe is sent back, which shows that this switch forwards even with no controller."""
        if self._site.uses_own_ryu:
            return
        own = match(in_port=port, eth_type=PROBE_ETHERTYPE, eth_dst=probe_mac(dpid(self._site, switch)))
        yield Flow(PROBE_RETURN_PRIORITY, own, ("CONTROLLER",))
        yield Flow(PROBE_REFLECT_PRIORITY, match(in_port=port, eth_type=PROBE_ETHERTYPE), ("IN_PORT",))


def other_traffic_drop(port: int) -> Flow:
    # Metadata is always 0 here. Matching it keeps us from replacing another owner's flow of equal priority.
    return Flow(DROP_PRIORITY, match(in_port=port, metadata=0))
