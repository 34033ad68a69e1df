"""A spanning tree for traffic that is not ours.

STP cannot do this job: Open vSwitch sends nothing at all out of a port that STP blocks, and routes use
every link. Dropping such traffic where it arrives over a ring-closing link has the same effect.
"""

from fnpp.model.check import NO_FAULTS
from fnpp.model.faults import Faults
from fnpp.model.network import Network
from fnpp.model.site import Site


def bridged_links(network: Network, site: Site, faults: Faults = NO_FAULTS) -> frozenset[str]:
    if site.other_traffic == "drop":
        return frozenset()
    return frozenset(network.link.keys() - ring_closing_links(network, faults))


def ring_closing_links(network: Network, faults: Faults) -> set[str]:
    """The links to block: failed ones, those that close a ring, and all but one uplink of each device."""
    parent = {name: name for name in network.switch}
    attached: set[str] = set()
    blocked = set()

    def root(node: str) -> str:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for link in sorted(network.links, key=lambda link: (-link.capacity_bps, link.latency_ms, link.name)):
        failed = link.name in faults.links or not faults.switches.isdisjoint(link.ends)
        if device := next((end for end in link.ends if end in network.device), None):
            # A lone uplink closes no ring, so it is open the moment that it returns.
            if len(network.links_at[device]) > 1 and (failed or device in attached):
                blocked.add(link.name)
            elif not failed:
                attached.add(device)
        elif failed or root(link.ends[0]) == root(link.ends[1]):
            blocked.add(link.name)
        else:
            parent[root(link.ends[0])] = root(link.ends[1])
    return blocked
