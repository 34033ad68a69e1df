"""Runs a fog node's services in one shared network namespace, or removes them. Volumes always stay.

Its action plugin turns `fnpp_services` into the `specs` that this takes.
"""

import base64
import contextlib
import fcntl
import hashlib
import io
import json
import shutil
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path

from ansible.module_utils import fnpp_containers as containers
from ansible.module_utils import fnpp_docker as docker
from ansible.module_utils import fnpp_ovs as ovs
from ansible.module_utils.basic import AnsibleModule
from ansible.module_utils.fnpp_host import (
    CONFIG,
    DATA,
    RUN,
    HostError,
    Json,
    holds,
    read_json,
    remove_if_empty,
    report,
    write_file,
)

SANDBOX = "fnpp.network"
TRIAL = "fnpp.trial"
SANDBOX_IMAGE = "fnpp-network:1"
FILES = DATA / "service-files"
# What the agent watches, and what it last saw.
EXPECTED = DATA / "services.json"
AGENT_STATE = RUN / "fog-state.json"


def sandbox_spec(role: str) -> Json:
    """Holds the namespace. It borrows the host's `sleep`, so that no image has to be shipped for it."""
    host = {
        "NetworkMode": "none",
        "Binds": ["/usr:/usr:ro"],
        "Sysctls": {"net.ipv4.ip_unprivileged_port_start": "0"},
    }
    spec = {
        "Image": SANDBOX_IMAGE,
        "Cmd": ["/usr/bin/sleep", "infinity"],
        "User": "65534:65534",
        "StopSignal": "SIGKILL",
        "HostConfig": host,
    }
    return containers.finished_spec(spec, role)


def make_sandbox_image() -> None:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for folder in ("lib", "lib64"):
            link = tarfile.TarInfo(folder)
            link.type, link.linkname = tarfile.SYMTYPE, f"usr/{folder}"
            archive.addfile(link)
    docker.stream("/images/create", buffer.getvalue(), fromSrc="-", repo=SANDBOX_IMAGE)
    docker.call("POST", f"/images/{SANDBOX_IMAGE}/tag", repo=docker.SHIPPED, tag="network")


def service_spec(service: Json, sandbox: str, role: str) -> Json:
    spec, host = service["spec"], service["spec"]["HostConfig"]
    files = [
        {"Type": "bind", "Source": str(_file_path(service, target)), "Target": target, "ReadOnly": True}
        for target in service["files"]
    ]
    mounts = host["Mounts"] + files
    if role == "trial":
        mounts = [
            {"Type": "volume", "Target": mount["Target"]} if mount["Type"] == "volume" else mount
            for mount in mounts
        ]
    return containers.finished_spec(
        spec | {"HostConfig": host | {"NetworkMode": f"container:{sandbox}", "Mounts": mounts}}, role
    )


def rehearse(services: Json, address: str, timeout_s: int) -> None:
    """Start all services aside, with empty volumes, so that a bad one costs the running ones nothing."""
    mounts = [mount for service in services.values() for mount in service["spec"]["HostConfig"]["Mounts"]]
    if any(mount["Type"] == "bind" and not mount["ReadOnly"] for mount in mounts):
        return  # Two instances would write to one folder of the host.
    try:
        containers.run(TRIAL, sandbox_spec("trial"))
        sandbox = docker.container(TRIAL)
        ovs.run(
            "nsenter",
            f"--net={sandbox['NetworkSettings']['SandboxKey']}",
            "ip",
            "address",
            "add",
            address,
            "dev",
            "lo",
        )
        for name, service in services.items():
            containers.run(f"{name}.trial", service_spec(service, sandbox["Id"], "trial"))
        containers.wait_until_healthy([f"{name}.trial" for name in services], timeout_s)
    except HostError as error:
        raise HostError(
            f"The running services were left alone, as a trial of the new ones failed: {error}"
        ) from error
    finally:
        remove_containers("trial")


def remove_containers(role: str) -> None:
    for name in docker.names_with_role(role):
        docker.remove(name)


def pending(services: Json) -> dict[str, str]:
    """What each container needs: create, replace, restart or remove."""
    sandbox = docker.container(SANDBOX) if docker.is_running() else None
    if sandbox is None:
        return dict.fromkeys([SANDBOX, *services], "create")
    specs = {name: service_spec(service, sandbox["Id"], "service") for name, service in services.items()}
    needs = {
        name: containers.needs(name, spec)
        for name, spec in {SANDBOX: sandbox_spec("network"), **specs}.items()
    }
    needs |= {name: "remove" for name in docker.names_with_role("service") if name not in services}
    return {name: need for name, need in needs.items() if need}


def converge(services: Json, timeout_s: int) -> list[str]:
    expected = json.dumps({"containers": list(services)}).encode()
    with _maintenance():
        changes = containers.undo_interrupted("service") + containers.undo_interrupted("network")
        remove_containers("trial")
        needs = pending(services)
        if needs or not holds(EXPECTED, expected):
            _write_files(services)
            if not docker.image(SANDBOX_IMAGE):
                make_sandbox_image()
            if "replace" in needs.values():
                rehearse(services, read_json(CONFIG / "fog.json")["address"], timeout_s)
            containers.converge({SANDBOX: sandbox_spec("network")}, "network", lambda: None)
            sandbox = docker.container(SANDBOX)
            _wait_for_agent("plugged", sandbox["State"]["StartedAt"], timeout_s)
            for name in (name for name, need in needs.items() if need == "remove"):
                docker.call("POST", f"/containers/{name}/rename", name=name + containers.PREVIOUS)
                docker.call("POST", f"/containers/{name}{containers.PREVIOUS}/stop")
            specs = {
                name: service_spec(service, sandbox["Id"], "service") for name, service in services.items()
            }
            containers.converge(
                specs, "service", lambda: containers.wait_until_healthy(list(specs), timeout_s)
            )
            write_file(EXPECTED, expected)
            _remove_unused(services)
    _wait_for_agent("config", read_json(CONFIG / "fog.json"), timeout_s)
    _wait_for_agent("healthy", True, timeout_s)
    return changes + [f"{need} container {name}" for name, need in needs.items()]


def remove(check: bool) -> list[str]:
    roles = ("trial", "service", "network") if docker.require_running_if_installed() else ()
    names = [name for role in roles for name in docker.names_with_role(role)]
    bridge_of = (ovs.read_state("") or {}).get("bridge_of", {})
    ports = [
        port
        for port in ("fnpp-service", "fnpp-health")
        if port in bridge_of or Path("/sys/class/net", port).exists()
    ]
    if not check:
        for port in ports:
            if port in bridge_of:
                ovs.vsctl(["del-port", port])
            with contextlib.suppress(HostError):
                ovs.run("ip", "link", "delete", port)
        for name in names:
            docker.remove(name)
        for folder in (FILES, RUN):
            shutil.rmtree(folder, ignore_errors=True)
        EXPECTED.unlink(missing_ok=True)
        remove_if_empty(DATA, CONFIG)
    return [f"remove container {name}" for name in names] + [f"remove port {port}" for port in ports]


def _file_path(service: Json, target: str) -> Path:
    """Named by content, so that a container that may have to come back keeps its own."""
    return FILES / hashlib.sha256(service["files"][target].encode()).hexdigest()[:32]


def _write_files(services: Json) -> None:
    FILES.mkdir(mode=0o700, parents=True, exist_ok=True)
    for service in services.values():
        for target, content in service["files"].items():
            if not _file_path(service, target).exists():
                write_file(_file_path(service, target), base64.b64decode(content), 0o555)


def _remove_unused(services: Json) -> None:
    for name in docker.names_with_role("service"):
        if name not in services:
            docker.remove(name)
    used = {_file_path(service, target) for service in services.values() for target in service["files"]}
    for path in set(FILES.iterdir()) - used:
        path.unlink()


def _wait_for_agent(key: str, value: object, timeout_s: int) -> None:
    deadline = time.monotonic() + timeout_s
    while (state := read_json(AGENT_STATE)).get(key) != value:
        if time.monotonic() > deadline:
            raise HostError(f"the fog agent is not ready: {state.get('problem')}. See journalctl -u fnpp-fog")
        time.sleep(0.1)


@contextlib.contextmanager
def _maintenance() -> Iterator[None]:
    """While this is held, the agent reports no failure, and a killed run's successor waits its turn."""
    RUN.mkdir(exist_ok=True)
    with (RUN / "maintenance").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _without_secrets(text: str, services: Json) -> str:
    values = [
        entry.partition("=")[2] for service in services.values() for entry in service["spec"]["Env"][1:]
    ]
    for service in services.values():
        for content in service["files"].values():
            values += base64.b64decode(content).decode(errors="replace").splitlines()
    for value in sorted(values, key=len, reverse=True):
        text = text.replace(value, "********") if len(value.strip()) > 3 else text
    return text


def main() -> None:
    module = AnsibleModule(
        {
            "state": {"choices": ["running", "absent"], "default": "running"},
            "specs": {"no_log": True},
            "timeout": {"type": "int", "default": 60},
        },
        supports_check_mode=True,
    )
    services = dict(json.loads(module.params["specs"] or "{}").get("services", []))
    try:
        if module.params["state"] == "absent":
            report(module, remove(module.check_mode))
        if module.check_mode:
            report(module, [f"{need} container {name}" for name, need in pending(services).items()])
        report(module, converge(services, module.params["timeout"]))
    except (HostError, OSError) as error:
        module.fail_json(msg=_without_secrets(str(error), services))


if __name__ == "__main__":
    main()
