"""Hands each inventory file to the plugin that Ansible would use, and makes its failures errors."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from ansible import constants
from ansible.errors import AnsibleError
from ansible.inventory.manager import IGNORED, InventoryManager
from ansible.plugins.loader import inventory_loader

from fnpp.inventory.findings import Findings
from fnpp.inventory.limits import MAX_NESTING
from fnpp.inventory.source.files import Files
from fnpp.inventory.source.hosts import Hosts
from fnpp.inventory.source.origins import place
from fnpp.inventory.source.runtime import captured_warnings, enable_collections
from fnpp.inventory.source.structure import Structure
from fnpp.inventory.source.syntax import odd_indent
from fnpp.model.errors import InputError, Problem

_INI_SECTION = re.compile(rb"^(\xef\xbb\xbf)?[ \t]*\[[^\s:,\]]+(:\w+)?\][ \t]*(#.*)?$", re.MULTILINE)
_INI_ASSIGNMENT = re.compile(r"\s(fnpp_\w+)=")
# Each method of the INI plugin, and what it returns for a line that is to be passed over.
_INI_LINE_PARSERS: dict[str, Any] = {
    "_parse_host_definition": ([], None, {}),
    "_parse_variable_definition": ("skipped", None),
}
_YAML_SECTION = re.compile(rb"^[ \t]+(hosts|children|vars):", re.MULTILINE)
# Where the INI plugin's messages go on to quote the line, which may hold a secret.
_QUOTED_LINE = re.compile(r",? got: .*|(?<=host definition) '.*'", re.DOTALL)
_START = (
    "begin with all:, and list hosts in the groups switches and devices; `fnpp generate` writes an example"
)


class Parser:
    def __init__(self, files: Files, findings: Findings) -> None:
        self._files, self._findings = files, findings
        self.hosts = Hosts(files.origins, findings)
        self.manager = InventoryManager(files, parse=False)
        self.manager._inventory = self.hosts

    def parse(self, source: str) -> None:
        if not os.path.exists(source):
            self._fail(
                InputError(Problem(place(source), "there is no such file or folder", "check the path"))
            )
            return
        try:
            paths = list(_inventory_files(source))
        except OSError as error:
            cause = f"cannot be read: {error.strerror}"
            raise InputError(
                Problem(place(os.fsdecode(error.filename)), cause, "check its permissions")
            ) from None
        if not paths:
            cause = "the folder holds no file that Ansible reads as an inventory"
            self._fail(InputError(Problem(place(source), cause, "name the file itself, or add a hosts.yml")))
        for path in paths:
            self.hosts.current_source = path
            try:
                self._parse_file(path, alone=path == source)
            except InputError as error:
                self._fail(error)

    def _fail(self, error: InputError) -> None:
        self._findings.add(error)
        self._files.failed = True

    def _parse_file(self, path: str, alone: bool) -> None:
        extension = os.path.splitext(path)[1]
        if os.path.exists(path) and not os.path.isfile(path):
            cause = "this is not a regular file, so deployment could not read it again"
            raise InputError(Problem(place(path), cause, "save the inventory to a file"))
        if extension.lower() in (".csv", ".xlsx", ".xls", ".gml", ".graphml", ".xml"):
            fix = "make one from it with `fnpp import`" if alone else "move it out of the inventory folder"
            raise InputError(Problem(place(path), "this is not an Ansible inventory", fix))
        contents = self._files.contents(path).replace(b"\r", b"\n")
        if os.access(path, os.X_OK) and contents.startswith((b"#!", b"\x7fELF")):
            self._parse_dynamic(path)
        elif extension == ".toml":
            self._files.text(path, is_ini=True)
            self._run_plugin("toml", path)
        elif not extension or extension in constants.YAML_FILENAME_EXTENSIONS:
            if _INI_SECTION.search(contents) and not _YAML_SECTION.search(contents):
                self._parse_ini(path)
            else:
                self._parse_yaml(path, alone)
        elif _YAML_SECTION.search(contents):
            cause = f"this looks like YAML, but Ansible reads a {extension} file as INI"
            raise InputError(Problem(place(path), cause, "give it a name that ends in .yml"))
        else:
            self._parse_ini(path)

    def _parse_yaml(self, path: str, alone: bool) -> None:
        data = self._files.data(path, is_inventory=True)
        if not data:
            if alone:
                raise InputError(Problem(place(path), "the inventory is empty", _START))
        elif isinstance(data, str) and not alone:
            self._parse_ini(path)
        elif not isinstance(data, dict):
            raise InputError(
                Problem(place(path), "this is not an inventory, which is a mapping of groups", _START)
            )
        elif isinstance(data.get("plugin"), str):
            self._parse_dynamic(path)
        else:
            has_odd_key = any(isinstance(key, str) and key != key.strip() for key in data)
            if has_odd_key and (problem := odd_indent(self._files.text(path), path)):
                raise InputError(problem)
            Structure(path, self._files.origins, self._findings).check(data)
            self._run_plugin("yaml", path)

    def _parse_ini(self, path: str) -> None:
        for number, line in enumerate(self._files.text(path, is_ini=True).split("\n"), 1):
            names = _INI_ASSIGNMENT.findall(line.partition(" #")[0])
            for name in [name for name, count in Counter(names).items() if count > 1]:
                cause = f"{name} is set twice on the line, and only the last would count"
                self._findings.problem(
                    place(path, number), cause, "remove one of the two", kind="repeated keys"
                )
        self._run_plugin("ini", path)

    def _run_plugin(self, name: str, path: str) -> None:
        plugin = inventory_loader.get(name)
        plugin._expand_hostpattern = partial(self.hosts.expand, by_ansible=plugin._expand_hostpattern)
        if name == "ini":
            for method, skipped in _INI_LINE_PARSERS.items():
                setattr(
                    plugin, method, partial(self._parse_ini_line, plugin, getattr(plugin, method), skipped)
                )
        try:
            plugin.parse(self.hosts, self._files, path, cache=False)
        except Exception as error:  # Ansible takes any exception of a plugin as a failure to parse.
            raise _plugin_failure(error, path) from None

    def _parse_ini_line(self, plugin: Any, parse: Callable[[str], Any], skipped: Any, line: str) -> Any:
        """Ansible stops at the first bad line, and does not say which it is."""
        try:
            return parse(line)
        except (AnsibleError, MemoryError, RecursionError) as error:
            self._fail(_plugin_failure(error, plugin._origin.path, plugin._origin.line_num))
            return skipped

    def _parse_dynamic(self, path: str) -> None:
        enable_collections()
        parsed = False
        # Ansible's settings decide whether it raises for a source that fails, or only warns.
        with captured_warnings() as warnings, suppress(AnsibleError):
            parsed = self.manager.parse_source(path)
        if not parsed:
            reason = next(
                (line for line in warnings if re.search("'(script|auto)' plugin", line)), "it failed"
            )
            fix = f"run `ansible-inventory -i {place(path)} --list` to see more"
            raise InputError(Problem(place(path), f"this dynamic inventory gave no hosts: {reason}", fix))
        for warning in warnings:
            self._findings.warn(f"{place(path)}: {warning}")


def _inventory_files(source: str, depth: int = 0) -> Iterator[str]:
    if not os.path.isdir(source):
        yield source
        return
    if depth > MAX_NESTING or any(os.path.samefile(source, outer) for outer in _parents(source, depth)):
        raise InputError(
            Problem(place(source), "folders loop or nest too deeply here", "remove the link or folder")
        )
    if all(os.path.isfile(os.path.join(source, name)) for name in ("plan.json", "deploy.yml")):
        cause = "this is the output of planning, and Ansible would read its files as inventories"
        raise InputError(Problem(place(source), cause, "name the inventory file, or a folder of its own"))
    for entry in sorted(os.listdir(os.fsencode(source))):
        if not IGNORED.search(entry):
            yield from _inventory_files(os.path.join(source, os.fsdecode(entry)), depth + 1)


def _parents(path: str, count: int) -> Iterator[str]:
    for _ in range(count):
        path = os.path.dirname(path)
        yield path


def _plugin_failure(error: BaseException, path: str, line: int | None = None) -> InputError:
    while error.__cause__ and not isinstance(error, InputError):
        error = error.__cause__
    if isinstance(error, InputError):
        return error
    reason = _QUOTED_LINE.sub("", str(error)).strip().rstrip(".") or "it is nested too deeply"
    fix = "correct the file, and try it with `ansible-inventory --list -i FILE`"
    if line:
        fix = "write each variable as name=value, with quotes around a value that holds a space"
    return InputError(Problem(place(path, line), f"Ansible cannot read this: {reason}", fix))
