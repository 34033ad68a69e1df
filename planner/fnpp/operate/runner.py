"""Runs one of the playbooks through ansible-runner, and reports its progress in a few lines."""

import os
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fnpp.model.errors import InputError, Problem
from fnpp.render.output import read_deployment
from fnpp.render.project import SEARCH_PATHS, read_target
from fnpp.share import SHARE

Json = dict[str, Any]
# Tasks whose result is the playbook's report, and tasks whose failure is no one host's.
_REPORTS = {("status.yml", "fnpp_controller_call"): "answer", ("verify.yml", "fnpp_verify"): "report"}
_GENERAL = ("fnpp_check_plan", "fnpp_preflight", "fnpp_lock", "fnpp_read_back")


@dataclass
class Outcome:
    succeeded: bool = False
    # "host: task: message" for each failure.
    failures: list[str] = field(default_factory=list)
    # Number of changed tasks, by host.
    changed: dict[str, int] = field(default_factory=dict)
    # JSON, from verify.yml and status.yml.
    report: str | None = None


def run_playbook(
    folder: Path,
    name: str,
    arguments: Sequence[str],
    passwords: Mapping[str, str],
    show: Callable[[str], None],
    verbose: bool = False,
) -> Outcome:
    import ansible_runner

    read_deployment(folder)
    if read_target(folder)[0] == "nowhere":
        raise InputError(
            Problem(str(folder), "its lab is down, so it deploys nowhere", "run fnpp-plan or fnpp lab up")
        )
    listener = _Listener(show, show_diffs="--diff" in arguments and not verbose)
    # This installation's roles, even if the folder was written by another.
    environment = {variable: str(SHARE / part) for part, (_, variable) in SEARCH_PATHS.items()}
    environment["ANSIBLE_CONFIG"] = str(folder.resolve() / "ansible.cfg")
    environment["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    )
    # ansible-runner would turn this off.
    environment["ANSIBLE_HOST_KEY_CHECKING"] = os.environ.get("ANSIBLE_HOST_KEY_CHECKING", "True")
    environment["ANSIBLE_CACHE_PLUGIN"] = "memory"
    with tempfile.TemporaryDirectory(prefix="fnpp-run-") as scratch:
        config = ansible_runner.RunnerConfig(
            private_data_dir=scratch,
            project_dir=os.getcwd(),
            playbook=str(SHARE / "playbooks" / f"{name}.yml"),
            inventory=str(folder.resolve() / "inventory"),
            envvars=environment,
            passwords=dict(passwords),
            fact_cache_type="memory",
            quiet=not verbose,
            settings={"pexpect_timeout": 1},
        )
        config.prepare()
        config.command += arguments
        runner = ansible_runner.Runner(config, event_handler=listener.hear, cancel_callback=lambda: False)
        runner.run()
    listener.outcome.succeeded = runner.rc == 0
    if runner.rc and not listener.outcome.failures:
        listener.outcome.failures = _ansible_errors(listener.stray_lines)
    return listener.outcome


class _Listener:
    def __init__(self, show: Callable[[str], None], show_diffs: bool) -> None:
        self.outcome = Outcome()
        self.stray_lines: list[str] = []
        self._show = show
        self._show_diffs = show_diffs
        self._task = ""
        self._changed: dict[str, list[str]] = defaultdict(list)

    def hear(self, event: Json) -> bool:
        kind, data = event["event"], event.get("event_data", {})
        result, host = data.get("res") or {}, data.get("host", "")
        if kind in ("playbook_on_task_start", "playbook_on_stats"):
            self._end_task()
            self._task = str(data.get("task", "")).rpartition(" : ")[2]
        if kind == "playbook_on_stats":
            self.outcome.changed = {name: data["changed"].get(name, 0) for name in data["processed"]}
        elif kind in ("verbose", "error", "warning"):
            self.stray_lines += event.get("stdout", "").splitlines()
        elif kind in ("runner_on_failed", "runner_on_unreachable") and not data.get("ignore_errors"):
            messages = [item["msg"] for item in result.get("results", ()) if item.get("failed")] or [
                result.get("msg", "it failed")
            ]
            message = "; ".join(map(str, messages)).strip().removeprefix("Task failed: ")
            is_general = data.get("task_action") in _GENERAL
            self.outcome.failures.append(
                message if is_general and kind == "runner_on_failed" else f"{host}: {self._task}: {message}"
            )
        elif kind == "runner_on_ok":
            if key := _REPORTS.get((Path(data["playbook"]).name, data["task_action"])):
                self.outcome.report = result[key]
            if data["task_action"] == "ansible.builtin.debug":
                self._show(result["msg"])
            for notice in result.get("notices", ()):
                self._show(notice)
            if result.get("changed") and data["task_action"] == "fnpp_flows":
                self._show_flows(result["changes"])
            elif result.get("changed"):
                self._changed[host] += [
                    line for part in result.get("results") or [result] for line in part.get("changes", ())
                ]
        # Nothing is written to disk.
        return False

    def _show_flows(self, changes: list[str]) -> None:
        added, removed = (sum(line.startswith(sign) for line in changes) for sign in "+-")
        self._show(f"  {self._task}: {added} added or changed, {removed} removed")
        for line in changes if self._show_diffs else ():
            self._show(f"      {line}")

    def _end_task(self) -> None:
        if self._changed:
            hosts = sorted(self._changed)
            self._show(f"  {self._task}: {', '.join(hosts) if len(hosts) <= 10 else f'{len(hosts)} hosts'}")
            for host in hosts if self._show_diffs else ():
                for line in self._changed[host]:
                    self._show(f"      {host}: {line}")
            self._changed.clear()


def _ansible_errors(lines: list[str]) -> list[str]:
    import click

    text = [click.unstyle(line) for line in lines if line.strip()]
    first_error = next(
        (index for index, line in enumerate(text) if "[ERROR]" in line), max(0, len(text) - 10)
    )
    return [line.replace("[ERROR]: ", "") for line in text[first_error:]] or [
        "ansible-playbook ended without saying why"
    ]
