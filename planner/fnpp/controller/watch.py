"""What works and what does not, from port states and data-plane probes."""

from collections.abc import Mapping

from fnpp.controller.hold_down import Element
from fnpp.controller.session import Session
from fnpp.dataplane.ports import FOG_PORT_NUMBERS, dpid
from fnpp.dataplane.tables import PROBE_ETHERTYPE, probe_mac
from fnpp.model.deployment import Deployment

ECHO_INTERVAL_S = 0.5
SILENT_AFTER_S = 1.5
DISCONNECT_AFTER_S = 15.0
PROBE_INTERVAL_S = 0.25
PROBES_BEFORE_DEAD = 8


class Watch:
    """A switch that is silent to us is dead only if it also returns none of its neighbours' probes."""

    def __init__(self) -> None:
        self._echoed_at = 0.0
        self._probed_at = 0.0
        # Counted, not timed, so that a pause of the controller itself condemns nobody.
        self._unanswered_echoes: dict[Session, int] = {}
        self._unanswered_probes: dict[str, int] = {}
        self._forwards: dict[str, bool] = {}

    def responsive(self, sessions: Mapping[str, Session], now: float) -> dict[str, Session]:
        if now - self._echoed_at >= ECHO_INTERVAL_S:
            earlier, self._unanswered_echoes = self._unanswered_echoes, {}
            for session in sessions.values():
                missed = 0 if session.heard_at >= self._echoed_at else earlier.get(session, 0) + 1
                self._unanswered_echoes[session] = missed
                if missed * ECHO_INTERVAL_S > DISCONNECT_AFTER_S:
                    session.close()
                else:
                    session.send_echo()
            self._echoed_at = now
        return {
            name: session
            for name, session in sessions.items()
            if self._unanswered_echoes.get(session, 0) * ECHO_INTERVAL_S < SILENT_AFTER_S
        }

    def probe(self, deployment: Deployment, sessions: Mapping[str, Session], now: float) -> None:
        if now - self._probed_at < PROBE_INTERVAL_S:
            return
        for switch in deployment.network.switch:
            if switch in sessions:
                self._unanswered_probes.pop(switch, None)
                self._forwards.pop(switch, None)
            else:
                self._probe_switch(deployment, sessions, switch)
        self._probed_at = now

    def working(self, deployment: Deployment, sessions: Mapping[str, Session]) -> dict[Element, bool | None]:
        network = deployment.network
        seen: dict[Element, bool | None] = {}
        for link in network.links:
            ends = [
                _port_up(sessions[end], deployment.site.ports[end, link.name])
                for end in link.ends
                if end in sessions
            ]
            seen["links", link.name] = all(ends) if ends else None
        for switch in network.switch:
            seen["switches", switch] = True if switch in sessions else self._forwards.get(switch)
        for node in deployment.plan.fog_nodes:
            seen["fog_nodes", node] = serves(sessions[node]) if node in sessions else None
        return seen

    def _probe_switch(self, deployment: Deployment, sessions: Mapping[str, Session], switch: str) -> None:
        seen_from = returned = False
        for link in deployment.network.links_at[switch]:
            neighbour = link.other_end(switch)
            if (session := sessions.get(neighbour)) is None or session.heard_at < self._probed_at - 1:
                continue
            seen_from = True
            port = (session.ports or {}).get(deployment.site.ports[neighbour, link.name])
            if port and port.up:
                returned |= session.probe_returned_at.pop(port.number, None) is not None
                mac = bytes.fromhex(probe_mac(dpid(deployment.site, neighbour)).replace(":", ""))
                session.send_frame(
                    port.number, (2 * mac + PROBE_ETHERTYPE.to_bytes(2, "big")).ljust(60, b"\0")
                )
        if returned:
            self._unanswered_probes[switch], self._forwards[switch] = 0, True
        elif seen_from:
            self._unanswered_probes[switch] = self._unanswered_probes.get(switch, 0) + 1
            if self._unanswered_probes[switch] > PROBES_BEFORE_DEAD:
                self._forwards[switch] = False


def serves(session: Session) -> bool:
    return all(_port_up(session, name) for name in FOG_PORT_NUMBERS)


def _port_up(session: Session, name: str) -> bool:
    port = (session.ports or {}).get(name)
    return bool(port and port.up)
