"""The machine's Docker engine, or a private one where none runs."""

import contextlib
import fcntl
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import docker
import requests

from fnpp.model.errors import FnppError

RUN = Path("/run/fnpp-engine")
DATA = Path("/var/lib/fnpp-engine")
PRIVATE_HOST = f"unix://{RUN}/docker.sock"
SYSTEM_HOST = "unix:///var/run/docker.sock"
START_TIMEOUT_S = 60
# Without a bridge or firewall rules, the engine leaves the machine's network as it is.
PRIVATE_FLAGS = (
    *("--bridge=none", "--iptables=false", "--ip6tables=false", "--ip-forward=false", "--ip-masq=false"),
    *(f"--data-root={DATA}", f"--exec-root={RUN}/exec", f"--pidfile={RUN}/pid", f"--host={PRIVATE_HOST}"),
    f"--config-file={RUN}/daemon.json",
)


class Engine:
    def __init__(self, host: str) -> None:
        self.host = host
        self.client: Any = docker.DockerClient(base_url=host, version="auto", timeout=600, max_pool_size=32)

    def command(self, *arguments: str) -> list[str]:
        return ["docker", "--host", self.host, *arguments]


def running_engine() -> Engine | None:
    """The private engine comes first, as it runs only while it holds a lab."""
    chosen = os.environ.get("DOCKER_HOST", "")
    for host in (PRIVATE_HOST, chosen if chosen.startswith("unix://") else SYSTEM_HOST):
        with contextlib.suppress(docker.errors.DockerException):
            return Engine(host)
    return None


@contextlib.contextmanager
def engine() -> Iterator[Engine]:
    """A private engine is stopped by its last user, unless it still has containers."""
    with _engine_errors():
        if (found := running_engine()) and found.host != PRIVATE_HOST:
            yield found
            return
        if os.geteuid() != 0 or not shutil.which("dockerd"):
            raise FnppError(
                "no Docker engine answers\n    fix: apt-get install docker.io, and run this as root"
            )
        with _lock("users") as users:
            with _lock("change") as change:
                fcntl.flock(change, fcntl.LOCK_EX)
                fcntl.flock(users, fcntl.LOCK_SH)
                private = running_engine() or _start_private()
            try:
                yield private
            finally:
                _stop_if_unused(private, users)


@contextlib.contextmanager
def _engine_errors() -> Iterator[None]:
    try:
        yield
    except (docker.errors.DockerException, requests.RequestException) as error:
        raise FnppError(f"Docker failed: {getattr(error, 'explanation', None) or error}") from error


def _lock(name: str) -> Any:
    Path("/run/lock").mkdir(exist_ok=True)
    return Path(f"/run/lock/fnpp-engine-{name}").open("a")


def _start_private() -> Engine:
    RUN.mkdir(mode=0o700, exist_ok=True)
    (RUN / "daemon.json").write_text("{}")
    (RUN / "pid").unlink(missing_ok=True)
    with (RUN / "log").open("w") as log:
        daemon = subprocess.Popen(
            ["dockerd", *PRIVATE_FLAGS],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            cwd="/",
        )
    deadline = time.monotonic() + START_TIMEOUT_S
    try:
        while daemon.poll() is None and time.monotonic() < deadline:
            if started := running_engine():
                return started
            time.sleep(0.1)
    except BaseException:
        daemon.terminate()
        raise
    daemon.terminate()
    last_lines = "\n".join((RUN / "log").read_text().splitlines()[-3:])
    raise FnppError(f"no Docker engine runs, and a private one did not start:\n{last_lines}")


def _stop_if_unused(private: Engine, users: Any) -> None:
    with _lock("change") as change:
        fcntl.flock(change, fcntl.LOCK_EX)
        try:
            fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return
        if private.host != PRIVATE_HOST or private.client.api.containers(all=True):
            return
        os.kill(int((RUN / "pid").read_text()), signal.SIGTERM)
        deadline = time.monotonic() + START_TIMEOUT_S
        while (RUN / "pid").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        # The engine leaves its reference to the machine's own network namespace mounted.
        subprocess.run(["umount", RUN / "exec/netns/default"], capture_output=True, check=False)
        shutil.rmtree(RUN, ignore_errors=True)
