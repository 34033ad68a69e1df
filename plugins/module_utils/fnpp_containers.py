"""Replaces containers so that the old ones come back if the new ones do not get healthy."""

import contextlib
import hashlib
import json
import time
from collections.abc import Callable, Mapping

from ansible.module_utils import fnpp_docker as docker
from ansible.module_utils.fnpp_host import HostError, Json

PREVIOUS = ".previous"
# A container with no health check counts as healthy once it has stayed up this long.
STEADY_S = 1.5
LEAST_PRIVILEGE = {
    "CapDrop": ["ALL"],
    "SecurityOpt": ["no-new-privileges"],
    "ReadonlyRootfs": True,
    "PidsLimit": 4096,
    "RestartPolicy": {"Name": "always"},
    "LogConfig": {"Type": "json-file", "Config": {"max-size": "5m", "max-file": "2"}},
}
Specs = Mapping[str, Json]


def finished_spec(spec: Json, role: str, salt: str = "") -> Json:
    """With our defaults, and a label that changes whenever the container must be replaced."""
    spec = {**spec, "HostConfig": LEAST_PRIVILEGE | spec["HostConfig"]}
    image = docker.image(spec["Image"]) or {}
    digest = hashlib.sha256(json.dumps([spec, image.get("Id"), salt], sort_keys=True).encode()).hexdigest()
    return spec | {"Labels": {docker.ROLE_LABEL: role, docker.SPEC_LABEL: digest}}


def needs(name: str, spec: Json) -> str | None:
    """create, replace, restart, or None."""
    if (found := docker.container(name)) is None:
        return "create"
    if docker.ROLE_LABEL not in found["Config"]["Labels"]:
        raise HostError(f"container {name} belongs to someone else; rename it, or our service")
    if found["Config"]["Labels"][docker.SPEC_LABEL] != spec["Labels"][docker.SPEC_LABEL]:
        return "replace"
    return None if docker.health(found) in ("healthy", "starting") else "restart"


def undo_interrupted(role: str) -> list[str]:
    """Bring back what a killed run had set aside."""
    set_aside = [
        name.removesuffix(PREVIOUS) for name in docker.names_with_role(role) if name.endswith(PREVIOUS)
    ]
    for name in set_aside:
        docker.remove(name)
        docker.call("POST", f"/containers/{name}{PREVIOUS}/rename", name=name)
        docker.call("POST", f"/containers/{name}/update", {"RestartPolicy": {"Name": "always"}})
        with contextlib.suppress(HostError):
            docker.call("POST", f"/containers/{name}/start")
    return [f"restore container {name}" for name in set_aside]


def converge(specs: Specs, role: str, wait: Callable[[], None]) -> None:
    created = []
    try:
        for name, spec in specs.items():
            need = needs(name, spec)
            if need == "replace":
                docker.call("POST", f"/containers/{name}/rename", name=name + PREVIOUS)
                docker.call("POST", f"/containers/{name}{PREVIOUS}/update", {"RestartPolicy": {"Name": "no"}})
                docker.call("POST", f"/containers/{name}{PREVIOUS}/stop")
            if need in ("create", "replace"):
                created.append(name)
                run(name, spec)
            elif need == "restart":
                docker.call("POST", f"/containers/{name}/restart")
        wait()
    except HostError:
        for name in created:
            docker.remove(name)
        undo_interrupted(role)
        raise
    for name in created:
        docker.remove(name + PREVIOUS)


def run(name: str, spec: Json) -> None:
    try:
        docker.call("POST", "/containers/create", spec, name=name)
        docker.call("POST", f"/containers/{name}/start")
    except HostError as error:
        raise HostError(f"{name} does not start. {error}") from error


def wait_until_healthy(names: list[str], timeout_s: float) -> None:
    deadline = time.monotonic() + timeout_s
    steady: dict[str, tuple[str, float]] = {}
    while True:
        waiting = {}
        for name in names:
            details = docker.container(name)
            state = docker.health(details)
            if details and state == "healthy" and "Health" not in details["State"]:
                if steady.get(name, ("",))[0] != details["State"]["StartedAt"]:
                    steady[name] = details["State"]["StartedAt"], time.monotonic()
                state = "healthy" if time.monotonic() - steady[name][1] > STEADY_S else "starting"
            if state != "healthy":
                waiting[name] = state
        if not waiting:
            return
        if time.monotonic() > deadline:
            raise HostError("; ".join(_complaint(name, state, timeout_s) for name, state in waiting.items()))
        time.sleep(0.25)


def _complaint(name: str, state: str, timeout_s: float) -> str:
    output = docker.last_output(name)
    return f"{name} is {state} after {timeout_s:.0f} s" + (f". Its last output:\n{output}" if output else "")
