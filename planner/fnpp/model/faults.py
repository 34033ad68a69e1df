"""What is broken in a running network."""

from dataclasses import dataclass

from fnpp.model.plan import Route


@dataclass(frozen=True, slots=True)
class Faults:
    links: frozenset[str] = frozenset()
    switches: frozenset[str] = frozenset()
    # These boxes still switch, but their services do not answer.
    fog_nodes: frozenset[str] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.links or self.switches or self.fog_nodes)

    def break_route(self, route: Route) -> bool:
        return (
            route.fog_node in self.fog_nodes
            or not self.links.isdisjoint(route.links)
            or not self.switches.isdisjoint(route.path)
        )
