"""Keeps a fog node's services plugged into the bridge, and shows their health as a port's carrier.

The services share the network namespace of one container, in which only the service address exists. So
devices cannot reach the host, and the controller hears of a failure as it does of a cut cable.
"""

import array
import fcntl
import http.client
import json
import socket
import struct
import subprocess
import time
from pathlib import Path
from typing import Any

CONFIG = Path("/etc/fnpp/fog.json")
EXPECTED = Path("/var/lib/fnpp/services.json")
RUN = Path("/run/fnpp")
SANDBOX = "fnpp.network"
SERVICE_PORT, HEALTH_PORT, HEALTH_SWITCH = "fnpp-service", "fnpp-health", "fnpp-health-in"
PORT_NUMBERS = {SERVICE_PORT: 32000, HEALTH_PORT: 32001}
POLL_S = 0.5
PORT_CHECK_S = 10.0
# Docker restarts a crashed service sooner than moving its devices away would help.
GRACE_S = 1.0
_SIOCETHTOOL, _ETHTOOL_STXCSUM = 0x8946, 0x17
Json = dict[str, Any]


def docker(method: str, path: str) -> Json | None:
    connection = http.client.HTTPConnection("docker")
    connection.sock = socket.socket(socket.AF_UNIX)
    try:
        connection.sock.settimeout(3 if method == "GET" else 30)
        connection.sock.connect("/var/run/docker.sock")
        connection.request(method, path)
        response = connection.getresponse()
        return json.load(response) if response.status == http.client.OK else None
    finally:
        connection.close()


def run(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=30).stdout.strip()


def exists(interface: str) -> bool:
    return Path("/sys/class/net", interface).exists()


def in_maintenance() -> bool:
    with (RUN / "maintenance").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def complete_checksums(interface: str) -> None:
    """The userspace datapath forwards frames as they are."""
    command = array.array("I", [_ETHTOOL_STXCSUM, 0])
    with socket.socket() as handle:
        fcntl.ioctl(
            handle, _SIOCETHTOOL, struct.pack("16sP16x", interface.encode(), command.buffer_info()[0])
        )


def hide_from_host(interface: str) -> None:
    for setting, value in (
        ("ipv4/conf/{}/rp_filter", 1),
        ("ipv4/conf/{}/arp_ignore", 8),
        ("ipv6/conf/{}/disable_ipv6", 1),
    ):
        if (path := Path("/proc/sys/net", setting.format(interface))).exists():
            path.write_text(str(value))


class Agent:
    def __init__(self, config: Json) -> None:
        self._config = config
        state = RUN / "fog-state.json"
        self._state: Json = json.loads(state.read_text()) if state.exists() else {}
        self._failing_since: float | None = None
        self._ports_checked_at = 0.0
        self._processes: list[int] = []

    def step(self) -> None:
        busy = in_maintenance()
        try:
            problem = self._look_after_services(busy)
        except (OSError, http.client.HTTPException, subprocess.SubprocessError) as error:
            # Services that outlive their engine, or a busy switch daemon, are no failure.
            alive = self._processes and all(Path(f"/proc/{pid}").exists() for pid in self._processes)
            problem = (
                None if alive and self._state.get("healthy") else str(getattr(error, "stderr", None) or error)
            )
        now = time.monotonic()
        self._failing_since = None if problem is None or busy else self._failing_since or now
        failed = self._failing_since is not None and now - self._failing_since >= GRACE_S
        healthy = problem is None or (bool(self._state.get("healthy")) and not failed)
        if healthy != self._state.get("healthy") and exists(HEALTH_SWITCH):
            run("ip", "link", "set", HEALTH_SWITCH, "up" if healthy else "down")
            print("the services are healthy" if healthy else f"the services are down: {problem}", flush=True)
            self._record(healthy=healthy)
        self._record(problem=problem)

    def _look_after_services(self, busy: bool) -> str | None:
        """What is wrong, if anything."""
        if not exists(HEALTH_PORT):
            self._make_pair(HEALTH_PORT, HEALTH_SWITCH)
            self._record(healthy=None)
        if time.monotonic() - self._ports_checked_at > PORT_CHECK_S:
            attached = run("ovs-vsctl", "--timeout=5", "list-ports", self._config["bridge"]).split()
            for port in (port for port in PORT_NUMBERS if exists(port) and port not in attached):
                self._attach(port)
            self._ports_checked_at = time.monotonic()
        holder = docker("GET", f"/containers/{SANDBOX}/json") or {}
        sandbox = holder.get("State", {})
        if sandbox.get("Status") != "running":
            return f"{SANDBOX} does not run"
        if (self._state.get("plugged"), self._state.get("config")) != (
            sandbox["StartedAt"],
            self._config,
        ) or not exists(SERVICE_PORT):
            self._plug(holder["NetworkSettings"]["SandboxKey"])
            self._record(plugged=sandbox["StartedAt"], config=self._config)
        if not EXPECTED.exists():
            return "no services have been deployed"
        states = {
            name: self._service_state(name, sandbox, busy)
            for name in json.loads(EXPECTED.read_text())["containers"]
        }
        self._processes = [sandbox["Pid"], *(state.get("Pid", 0) for state in states.values())]
        for name, state in states.items():
            if (status := state.get("Status", "missing")) != "running":
                return f"{name} is {status}"
            if (health := (state.get("Health") or {}).get("Status", "healthy")) != "healthy":
                return f"{name} is {health}"
        return None

    def _service_state(self, name: str, sandbox: Json, busy: bool) -> Json:
        """A service that started before the namespace did is in the wrong one, or did not start at all."""
        state = (docker("GET", f"/containers/{name}/json") or {}).get("State", {})
        if state and state["StartedAt"] < sandbox["StartedAt"] and not busy:
            docker("POST", f"/containers/{name}/restart")
            return {"Status": "restarting"}
        return state

    def _plug(self, namespace: str) -> None:
        inner = "fnpp-inner"
        if exists(SERVICE_PORT):
            run("ip", "link", "delete", SERVICE_PORT)
        self._make_pair(SERVICE_PORT, inner)
        complete_checksums(inner)
        run("ip", "link", "set", inner, "address", self._config["mac"], "netns", namespace)
        inside = ("nsenter", f"--net={namespace}", "ip")
        run(*inside, "link", "set", inner, "name", "eth0", "up")
        run(*inside, "address", "add", self._config["address"], "dev", "eth0")

    def _make_pair(self, port: str, peer: str) -> None:
        run("ip", "link", "add", port, "type", "veth", "peer", "name", peer)
        hide_from_host(port)
        hide_from_host(peer)
        run("ip", "link", "set", port, "up")
        self._attach(port)

    def _attach(self, port: str) -> None:
        run("ovs-vsctl", "--timeout=20", "--if-exists", "del-port", port)
        # A VLAN that no frame is in keeps ordinary switching, ours or anyone's, away from the port.
        add = ("add-port", self._config["bridge"], port, "trunks=4095")
        run(
            "ovs-vsctl",
            "--timeout=20",
            *add,
            "--",
            "set",
            "Interface",
            port,
            f"ofport_request={PORT_NUMBERS[port]}",
        )

    def _record(self, **facts: Any) -> None:
        if self._state | facts != self._state:
            self._state |= facts
            (RUN / "fog-state.new").write_text(json.dumps(self._state))
            (RUN / "fog-state.new").replace(RUN / "fog-state.json")


def main() -> None:
    RUN.mkdir(exist_ok=True)
    sources = [path.read_bytes() for path in (CONFIG, Path(__file__))]
    agent = Agent(json.loads(sources[0]))
    # systemd starts it again, so it is current even if the run that changed it was killed.
    while sources == [path.read_bytes() for path in (CONFIG, Path(__file__))]:
        agent.step()
        time.sleep(POLL_S)


if __name__ == "__main__":
    main()
