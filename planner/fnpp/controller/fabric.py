"""The switches that are connected now."""

import logging
import threading
from typing import Any

from fnpp.controller.session import Session

LOG = logging.getLogger(__name__)


class Fabric:
    def __init__(self) -> None:
        self.changed = threading.Event()
        self.sessions: dict[int, Session] = {}

    def join(self, session: Session) -> None:
        if earlier := self.sessions.get(session.datapath.id):
            earlier.close()
        self.sessions[session.datapath.id] = session
        session.start()
        LOG.info("dpid %016x connected from %s", session.datapath.id, session.datapath.address[0])

    def leave(self, datapath: Any) -> None:
        if session := self.session_of(datapath):
            del self.sessions[datapath.id]
            session.close()
            self.changed.set()
            LOG.warning("dpid %016x disconnected", datapath.id)

    def session_of(self, datapath: Any) -> Session | None:
        session = self.sessions.get(datapath.id)
        return session if session and session.datapath is datapath else None
