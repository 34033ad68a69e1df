"""Every place where an fnpp_ variable is set, and the one that counts for each host."""

import re
from dataclasses import dataclass
from typing import Any

from fnpp.inventory.findings import Findings, nearest
from fnpp.inventory.roles import Roles
from fnpp.inventory.source.reader import Inventory, Layer
from fnpp.inventory.variables import VARIABLES, Scope
from fnpp.model.needs import counted

_OUR_PREFIX = re.compile(r"\s*(fnpp|(fnp|fpp|fnnp|fnppp|fpnp|nfpp)[_-])", re.IGNORECASE)
_BARE_NAMES = {name.removeprefix("fnpp_"): name for name in VARIABLES}
_HOMES = {
    Scope.NETWORK: "move it to all: vars:",
    Scope.SWITCH: "set it on a switch, or on a group that holds switches",
    Scope.DEVICE: "set it on a device, or on a group that holds devices",
    Scope.MACHINE: "move it to all: vars:, or to a switch or the controller",
}


@dataclass(slots=True, eq=False)
class Setting:
    # The very key that was read, as that tells its file and line.
    name: str
    value: Any
    layer: Layer


class Settings:
    """Making it reports the variables that are unknown, and those set where they have no effect."""

    def __init__(self, inventory: Inventory, roles: Roles, findings: Findings) -> None:
        self._inventory, self._roles, self._findings = inventory, roles, findings
        self._misspelt: set[tuple[Layer, str]] = set()
        self._in_layer = {layer: self._read_layer(layer) for layer in inventory.layers()}
        self._inherited: dict[int, dict[str, Setting]] = {}
        self._check_places()

    def of(self, host: str) -> dict[str, Setting]:
        layers = self._inventory.inherited_layers(host)
        if id(layers) not in self._inherited:
            self._inherited[id(layers)] = {n: s for layer in layers for n, s in self._in_layer[layer].items()}
        settings = self._inherited[id(layers)]
        for layer in self._inventory.own_layers(host):
            settings = settings | self._in_layer[layer]
        return settings

    def is_misspelt(self, host: str, name: str) -> bool:
        layers = (*self._inventory.inherited_layers(host), *self._inventory.own_layers(host))
        return any((layer, name) in self._misspelt for layer in layers)

    def place(self, setting: Setting, host: str | None = None) -> str:
        """`file:line: device plc1, fnpp_traffic`. With `host`, it names that host in place of a group."""
        layer = setting.layer
        host = host or (layer.owner if layer.kind == "host" else None)
        owner = f"{self._roles.noun(host)} {host}" if host else f"group {layer.owner}"
        return f"{self._inventory.origins.prefix(setting.name)}{owner}, {setting.name}"

    def _read_layer(self, layer: Layer) -> dict[str, Setting]:
        settings = {}
        for name, value in layer.variables.items():
            if name in VARIABLES:
                settings[name] = Setting(name, value, layer)
            elif isinstance(name, str) and not name.startswith(("inventory_", "ansible_")):
                self._check_other(Setting(name, value, layer))
        return settings

    def _check_other(self, setting: Setting) -> None:
        name, value = setting.name, setting.value
        if _OUR_PREFIX.match(name):
            meant = self._findings.nearest(_OUR_PREFIX.sub("", name).lstrip("_-"), _BARE_NAMES)
            self._misspelt.add((setting.layer, _BARE_NAMES.get(meant or "", "")))
            fix = "remove it, or give your own variable another prefix; `fnpp schema inventory` lists ours"
            if re.match(r"\w+[:=]", name):
                # Only the name is shown: the rest is the value.
                setting = Setting(re.split("[:=]", name)[0], value, setting.layer)
                fix = "write `name: value`, with a colon and a space"
            elif meant:
                fix = f"did you mean {_BARE_NAMES[meant]}?"
            self._findings.problem(self.place(setting), "unknown variable", fix, kind="unknown variables")
        elif (
            setting.layer.kind == "host"
            and isinstance(value, dict)
            and any(key in VARIABLES for key in value)
        ):
            cause = "this variable holds fnpp_ variables; if it is a host, it is indented too far"
            self._findings.warn(f"{self.place(setting)}: {cause}", kind="indentation")

    def _check_places(self) -> None:
        roles = self._roles
        placed = roles.nodes | roles.controllers
        # Hosts that are no part of the factory, but have its variables.
        strays: dict[str, None] = {}
        for layer, settings in self._in_layer.items():
            if not settings or (layer.kind, layer.owner) == ("group", "all"):
                continue
            hosts = {layer.owner} if layer.kind == "host" else self._inventory.members(layer.owner)
            switch, device = (
                not roles.switches.keys().isdisjoint(hosts),
                not roles.devices.keys().isdisjoint(hosts),
            )
            controller = not roles.controllers.keys().isdisjoint(hosts)
            if not (switch or device or controller):
                strays |= dict.fromkeys(hosts)
                self._report_outsider(layer, settings, hosts)
                continue
            reaches = {Scope.NETWORK: switch, Scope.SWITCH: switch, Scope.DEVICE: device}
            for name, setting in settings.items():
                variable = VARIABLES[name]
                if not (
                    reaches.get(variable.scope, switch or controller)
                    or (controller and variable.of_controller)
                ):
                    cause = f"it has no effect here, as it is a setting of {variable.scope.value}"
                    self._findings.problem(self.place(setting), cause, _HOMES[variable.scope], kind=name)
        ignored = [
            h for h in self._inventory.data.hosts if h not in placed and h not in strays and h != "localhost"
        ]
        if ignored:
            self._findings.warn(
                f"ignoring {counted(ignored, 'host')}: not in switches, devices or controllers"
            )

    def _report_outsider(self, layer: Layer, settings: dict[str, Setting], hosts: set[str]) -> None:
        setting = next(iter(settings.values()))
        if not hosts:
            meant = nearest(layer.owner, ("all", "switches", "devices", "controllers"), cutoff=0.8)
            if meant and meant != layer.owner:
                self._findings.problem(
                    self.place(setting), "the group has no hosts", f"did you mean {meant}?"
                )
            else:
                self._findings.warn(
                    f"{self.place(setting)}: no effect, as the group has no hosts", kind="empty groups"
                )
            return
        scope = VARIABLES[setting.name].scope
        group = {Scope.DEVICE: "devices", Scope.SWITCH: "switches"}.get(scope)
        cause = f"it has no effect, as the {layer.kind} is not in switches, devices or controllers"
        fix = f"list {layer.owner} under {group}: {'hosts' if layer.kind == 'host' else 'children'}:"
        self._findings.problem(
            self.place(setting), cause, fix if group else _HOMES[scope], kind="stray hosts"
        )
