"""Turns what Ansible read into plain data, evaluating templates and vault only when asked to."""

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

from ansible._internal._datatag._tags import TrustedAsTemplate
from ansible.errors import AnsibleError, AnsibleUndefinedVariable
from ansible.parsing.vault import EncryptedString
from ansible.template import Templar, trust_as_template

from fnpp.inventory.kinds import DEFERRED, BadValueError, Reread
from fnpp.inventory.names import is_template
from fnpp.inventory.source.files import Files
from fnpp.inventory.source.vault import Passwords

_ABSENT = object()


class _Watched(Mapping[str, Any]):
    """A host's variables, noting which of them a template reads."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self._variables = variables
        self.read: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        self.read[name] = self._variables.get(name, _ABSENT)
        return self._variables[name]

    def __iter__(self) -> Iterator[str]:
        self.get("inventory_hostname")
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)


class Templates:
    def __init__(
        self,
        files: Files,
        passwords: Passwords,
        variables_of: Callable[[str], Mapping[str, Any]],
        hosts: Mapping[str, Any],
    ) -> None:
        self._files, self._passwords, self._variables_of, self._hosts = files, passwords, variables_of, hosts
        # For each template, the variables that it last read and what it made of them.
        self._last: dict[str, tuple[dict[str, Any], Any]] = {}
        # How many values so far came from a template, and how many may have come out of a vault.
        self.evaluated = self.decrypted = 0

    def plain(self, value: Any, host: str | None) -> Any:
        """The value as `host` sees it. With no host, templates and vaulted text become DEFERRED."""
        if type(value) is str or value is None or isinstance(value, bool):
            return value
        if isinstance(value, EncryptedString):
            return DEFERRED if host is None else self._decrypt(value)
        if isinstance(value, str):
            text = "".join([value])
            # The exact name of a host is that host, whatever it looks like.
            if not self.is_template(value) or text in self._hosts:
                return text
            return DEFERRED if host is None else self._evaluate(value, host)
        if isinstance(value, Mapping):
            return {
                self.plain(key, None) if not isinstance(key, str) else "".join([key]): self.plain(item, host)
                for key, item in value.items()
            }
        if isinstance(value, list | tuple):
            return [self.plain(item, host) for item in value]
        native = int(value) if isinstance(value, int) else float(value) if isinstance(value, float) else value
        spelling = self._files.origins.spellings.get(id(value))
        return Reread(spelling[1], native) if spelling else native

    def is_template(self, value: Any) -> bool:
        return isinstance(value, str) and is_template(value) and TrustedAsTemplate.is_tagged_on(value)

    def expression(self, expression: str, host: str) -> Any:
        """Evaluates no more of a variable than the expression reads."""
        return self._evaluate(trust_as_template(f"{{{{ {expression} }}}}"), host)

    @cached_property
    def _templar(self) -> Templar:
        return Templar(self._files)

    def _evaluate(self, template: str, host: str) -> Any:
        variables = self._variables_of(host)
        # Compiling takes a millisecond, and a group's template mostly gives all its hosts one value.
        last = self._last.get(template)
        if last is None or any(variables.get(name, _ABSENT) is not value for name, value in last[0].items()):
            watched = _Watched(variables)
            last = self._last[template] = (watched.read, self.plain(self._render(template, watched), None))
        self.evaluated += 1
        self.decrypted += bool(self._passwords.secrets)
        return last[1]

    def _render(self, template: str, variables: Any) -> Any:
        self._templar.available_variables = ChainMap({}, variables)
        try:
            return self._templar.template(template)
        except AnsibleUndefinedVariable as error:
            reason = _first_line(error)
            raise BadValueError(
                f"its template fails: {reason}", "define that in the inventory; planning has no facts"
            ) from None
        except (AnsibleError, RecursionError) as error:
            if re.search("vault|decrypt", str(error), re.IGNORECASE):
                if self._passwords.complete():
                    return self._render(template, variables)
                raise BadValueError(*self._passwords.failure("a value that its template uses")) from None
            reason = "" if self._passwords.secrets else f": {_first_line(error)}"
            raise BadValueError(
                f"its template fails{reason}", "correct it, or mark literal text with !unsafe"
            ) from None

    def _decrypt(self, value: EncryptedString) -> str:
        self._passwords.complete()
        self.decrypted += 1
        try:
            return "".join([str(value)])
        except AnsibleError:
            raise BadValueError(*self._passwords.failure("the value")) from None


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0].rstrip(".")[:200]
