"""An entry of `fnpp_services` as a container for the Docker Engine API. Its values may be secret."""

import base64
import shlex
from collections.abc import Callable, Mapping
from typing import Any

from fnpp.model.units import parse_duration

Json = dict[str, Any]
_MEMORY_UNITS = {"b": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30}
_HEALTH_TIMES = {
    "interval": ("Interval", "3s"),
    "timeout": ("Timeout", "3s"),
    "start_period": ("StartPeriod", "15s"),
}


def container_name(service: str) -> str:
    return f"fnpp-{service}"


def service_spec(service: Mapping[str, Any], fog_node: str, read_source: Callable[[str], bytes]) -> Json:
    mounts = [_mount(volume) for volume in service.get("volumes") or ()]
    host: Json = {
        "Mounts": mounts,
        "CapAdd": list(service.get("capabilities") or ()),
        "ReadonlyRootfs": _is_true(service.get("read_only", True)),
        "Tmpfs": {
            path: "mode=1777" for path in ("/tmp", "/run") if all(mount["Target"] != path for mount in mounts)
        },
    }
    if memory := service.get("memory"):
        host["Memory"] = _bytes(str(memory))
    if cpus := service.get("cpus"):
        host["NanoCpus"] = round(float(cpus) * 1e9)
    if pids := service.get("pids"):
        host["PidsLimit"] = int(pids)
    environment = [f"{name}={_text(value)}" for name, value in (service.get("env") or {}).items()]
    spec: Json = {
        "Image": service["image"],
        "Env": [f"FNPP_FOG_NODE={fog_node}", *environment],
        "HostConfig": host,
    }
    if command := service.get("command"):
        spec["Cmd"] = shlex.split(command) if isinstance(command, str) else [_text(word) for word in command]
    if service.get("user") is not None:
        spec["User"] = str(service["user"])
    if check := service.get("healthcheck"):
        spec["Healthcheck"] = _healthcheck(check)
    files = {
        file["dest"]: base64.b64encode(
            read_source(file["src"]) if "src" in file else _text(file["content"]).encode()
        ).decode()
        for file in service.get("files") or ()
    }
    return {"spec": spec, "files": files}


def _mount(volume: str) -> Json:
    source, target, *mode = volume.split(":")
    mount: Json = {"Type": "bind", "Source": source, "Target": target, "ReadOnly": mode == ["ro"]}
    if not source.startswith("/"):
        mount |= {
            "Type": "volume",
            "Source": f"fnpp-{source}",
            "VolumeOptions": {"Labels": {"fnpp.role": "data"}},
        }
    return mount


def _healthcheck(check: Mapping[str, Any]) -> Json:
    command = check["command"]
    test = ["CMD-SHELL", command] if isinstance(command, str) else ["CMD", *map(_text, command)]
    times = {
        name: round(parse_duration(check.get(key, default)) * 1e6)
        for key, (name, default) in _HEALTH_TIMES.items()
    }
    return {"Test": test, "Retries": int(check.get("retries", 3)), **times}


def _bytes(size: str) -> int:
    number = size.lower().strip().rstrip("bkmgi ")
    return round(float(number) * _MEMORY_UNITS[size.lower().strip().removeprefix(number).strip()[:1] or "b"])


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "yes", "on", "1")


def _text(value: Any) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
