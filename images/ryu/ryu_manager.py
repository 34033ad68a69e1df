"""ryu-manager with ofctl_rest, on today's Python and eventlet. It waits for the lab's certificates."""

import collections
import collections.abc
import socket
import time
from pathlib import Path
from typing import Any

import eventlet.wsgi

IDENTITY = Path("/etc/ryu")
TLS_HANDSHAKE = b"\x16"


def accept_tls_too(controller: Any) -> None:
    """Ryu 4.34's own TLS listener serves only the first switch. This one serves TLS and TCP on one port."""
    from eventlet.green import ssl

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_cert_chain(IDENTITY / "cert.pem", IDENTITY / "key.pem")
    context.load_verify_locations(IDENTITY / "ca.pem")
    serve = controller.datapath_connection_factory

    def serve_either(connection: Any, address: Any) -> None:
        is_tls = connection.recv(1, socket.MSG_PEEK) == TLS_HANDSHAKE
        serve(context.wrap_socket(connection, server_side=True) if is_tls else connection, address)

    controller.datapath_connection_factory = serve_either


def main() -> None:
    # Ryu imports names that its libraries have since dropped.
    vars(eventlet.wsgi).setdefault("ALREADY_HANDLED", object())
    vars(collections).setdefault("MutableMapping", collections.abc.MutableMapping)
    from ryu.cmd import manager
    from ryu.controller import controller

    while not (IDENTITY / "ready").exists():
        time.sleep(0.1)
    accept_tls_too(controller)
    manager.main(["--ofp-tcp-listen-port", "6653", "ryu.app.ofctl_rest"])


if __name__ == "__main__":
    main()
