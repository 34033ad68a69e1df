"""A parsed inventory: its hosts and groups, and the layers of variables that each host sees."""

import os
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Literal

from ansible import constants
from ansible.errors import AnsibleError
from ansible.inventory.helpers import sort_groups
from ansible.vars.hostvars import HostVars
from ansible.vars.plugins import get_vars_from_path

from fnpp.inventory.findings import Findings
from fnpp.inventory.source.files import Files
from fnpp.inventory.source.origins import place
from fnpp.inventory.source.parsing import Parser
from fnpp.inventory.source.runtime import ansible_runtime, captured_warnings
from fnpp.inventory.source.templates import Templates
from fnpp.inventory.source.vault import Passwords
from fnpp.model.errors import InputError, Problem


@dataclass(frozen=True, slots=True, eq=False)
class Layer:
    """What one group or host gets from the inventory itself, or from one folder of vars files."""

    kind: Literal["group", "host"]
    owner: str
    variables: Mapping[str, Any]


class Inventory:
    def __init__(self, sources: Sequence[str], passwords: Passwords, findings: Findings) -> None:
        paths = [os.path.abspath(os.path.expanduser(source)) for source in sources]
        self._folders = [path if os.path.isdir(path) else os.path.dirname(path) for path in paths]
        self._files, self._findings = Files(passwords, findings), findings
        self._files.set_basedir(self._folders[0])
        self._parser = Parser(self._files, findings)
        for path in paths:
            self._parser.parse(path)
        self.name = ", ".join(map(place, paths))
        self.origins, self.data = self._files.origins, self._parser.hosts
        self.data.reconcile_inventory()
        self._group_layers = {
            name: self._read_layers("group", group) for name, group in self.data.groups.items()
        }
        self._host_layers = {name: self._read_layers("host", host) for name, host in self.data.hosts.items()}
        self._inherited: dict[tuple[Any, ...], tuple[Layer, ...]] = {}
        if self._files.failed:
            # Whatever else seems wrong may only follow from the file that could not be read.
            findings.raise_problems()
        self._note_unread_files("group_vars", self.data.groups)
        self._note_unread_files("host_vars", self.data.hosts)
        self._note_playbook_vars()
        self.templates = Templates(self._files, passwords, self._variables_of, self.data.hosts)

    def members(self, group: str) -> set[str]:
        found = self.data.groups.get(group)
        return {host.name for host in found.get_hosts()} if found else set()

    def layers(self) -> Iterator[Layer]:
        for layers in (*self._group_layers.values(), *self._host_layers.values()):
            yield from filter(None, layers)

    def inherited_layers(self, host: str) -> tuple[Layer, ...]:
        """In Ansible's order of precedence, lowest first. Hosts of the same groups share one tuple."""
        groups = tuple(self.data.hosts[host].groups)
        if groups not in self._inherited:
            ranked = [self._group_layers[group.name] for group in sort_groups(groups) if group.name != "all"]
            inline, *in_files = self._group_layers["all"]
            stages = {
                "all_inventory": [inline],
                "groups_inventory": [layers[0] for layers in ranked],
                "all_plugins_inventory": in_files,
                "groups_plugins_inventory": [
                    layers[source] for source in range(1, len(in_files) + 1) for layers in ranked
                ],
            }
            in_order = (layer for stage in constants.VARIABLE_PRECEDENCE for layer in stages.get(stage, ()))
            self._inherited[groups] = tuple(filter(None, in_order))
        return self._inherited[groups]

    def own_layers(self, host: str) -> list[Layer]:
        return list(filter(None, self._host_layers[host]))

    def get_vars(self, host: Any, **_: Any) -> dict[str, Any]:
        """What Ansible's `hostvars` asks of a variable manager."""
        return dict(self._variables_of(host.name)) if host.name in self.data.hosts else host.get_vars()

    def _variables_of(self, host: str) -> Mapping[str, Any]:
        layers: list[Any] = [
            layer.variables for layer in (*self.inherited_layers(host), *self.own_layers(host))
        ]
        return ChainMap(self._magic, self.data.hosts[host].get_magic_vars(), *reversed(layers))

    @cached_property
    def _magic(self) -> dict[str, Any]:
        hostvars = HostVars(self._parser.manager, self, self._files)
        return {"groups": self.data.get_groups_dict(), "hostvars": hostvars}

    def _read_layers(self, kind: Literal["group", "host"], entity: Any) -> list[Layer | None]:
        """The inventory's own layer, then one for each source's folder."""
        stage = "inventory" if constants.RUN_VARS_PLUGINS == "start" else "task"
        try:
            found = [get_vars_from_path(self._files, folder, [entity], stage) for folder in self._folders]
        except AnsibleError as error:
            cause = f"Ansible cannot read its {kind}_vars: {str(error).splitlines()[0]}"
            raise InputError(Problem(f"{kind} {entity.name}", cause, "correct that file or folder")) from None
        return [
            Layer(kind, entity.name, variables) if variables else None for variables in (entity.vars, *found)
        ]

    def _note_unread_files(self, subfolder: str, names: Mapping[str, Any]) -> None:
        """A misnamed file is passed over by Ansible, and its settings with it."""
        for folder in (os.path.join(os.path.realpath(folder), subfolder) for folder in self._folders):
            for entry in sorted(os.listdir(folder)) if os.path.isdir(folder) else []:
                path = os.path.join(folder, entry)
                if (
                    entry.startswith(".")
                    or entry.endswith("~")
                    or entry in names
                    or self._files.was_read(path)
                ):
                    continue
                if _mentions_fnpp(path):
                    stem = os.path.splitext(entry)[0]
                    cause = f"Ansible does not read this for any {subfolder.removesuffix('_vars')}"
                    if stem in names:
                        cause += f"; it reads only the first of {stem}, {stem}.yml, .yaml and .json"
                    elif meant := self._findings.nearest(stem, names):
                        cause += f"; did you mean {meant}?"
                    self._findings.warn(f"{place(path)}: {cause}", kind=subfolder)

    def _note_playbook_vars(self) -> None:
        """In a playbook's folder these would count. The plan is deployed from another folder."""
        if os.path.realpath(".") in map(os.path.realpath, self._folders):
            return
        for subfolder in filter(_mentions_fnpp, ("group_vars", "host_vars")):
            home = place(os.path.join(self._folders[0], subfolder))
            self._findings.warn(
                f"{subfolder}: not read, as it is not beside the inventory; move it to {home}"
            )


@contextmanager
def open_inventory(sources: Sequence[str], passwords: Passwords, findings: Findings) -> Iterator[Inventory]:
    if not sources or not all(sources):
        raise InputError(Problem("inventory", "none was named", "give the path of a file or folder"))
    # Ansible's own warnings are dropped: each that bears on a plan has a check of ours, with a fix.
    with ansible_runtime(passwords.secrets), captured_warnings():
        yield Inventory(sources, passwords, findings)


def _mentions_fnpp(path: str) -> bool:
    try:
        within = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
        for inner in filter(os.path.isfile, chain([path], within)):
            with open(inner, "rb") as file:
                if b"fnpp_" in file.read(2**20):
                    return True
    except OSError:
        pass
    return False
