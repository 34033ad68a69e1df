"""Runs the module of this name. On a system too old or too foreign for it, finds out just what that is."""

from fnpp.model.errors import FnppError
from fnpp.operate.action import Action, Json
from fnpp.operate.preflight import is_supported


class ActionModule(Action):
    def act(self, args: Json) -> Json:
        try:
            return self.module("fnpp_survey", **args)
        except FnppError:
            lines = self._low_level_execute_command("cat /etc/os-release", sudoable=False)[
                "stdout"
            ].splitlines()
            release = {key: value.strip("\"'") for key, _, value in (line.partition("=") for line in lines)}
            system = {
                "id": release.get("ID", ""),
                "version": release.get("VERSION_ID", ""),
                "name": release.get("PRETTY_NAME", "its system"),
            }
            if is_supported(system):
                raise
            return {"system": system, "settings": args["settings"]}
