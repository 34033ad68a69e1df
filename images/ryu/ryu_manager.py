"""ryu-manager with ofctl_rest, on today's Python and eventlet. It waits for the lab to supply its flags."""

import collections
import collections.abc
import time
from pathlib import Path

import eventlet.wsgi

FLAGS = Path("/etc/ryu/flags")


def main() -> None:
    # Ryu imports names that its libraries have since dropped.
    vars(eventlet.wsgi).setdefault("ALREADY_HANDLED", object())
    vars(collections).setdefault("MutableMapping", collections.abc.MutableMapping)
    from ryu.cmd import manager

    while not FLAGS.exists():
        time.sleep(0.1)
    manager.main([*FLAGS.read_text().split(), "ryu.app.ofctl_rest"])


if __name__ == "__main__":
    main()
