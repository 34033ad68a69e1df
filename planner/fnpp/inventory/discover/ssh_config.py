"""How to reach a host, by the user's OpenSSH configuration."""

import getpass
import glob
import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import paramiko

from fnpp.inventory.text import read_text
from fnpp.model.errors import InputError, Problem

_DESTINATION = re.compile(
    r"(?:ssh://)?(?:(?P<user>[^\s]+)@)?(?:\[(?P<ipv6>[^]]+)\]|(?P<host>[^:]+))(?::(?P<port>\d+))?"
)
# A name may end up in a ProxyCommand, so it must be one that a shell leaves alone.
_HARMLESS = re.compile(r"[\w.:%+@][\w.:%+@-]*")
_INCLUDE = re.compile(r"\s*include(?:\s*=\s*|\s+)(.*)", re.IGNORECASE)
_SECTION = re.compile(r"\s*(host|match)[\s=]", re.IGNORECASE)
_USUAL_KEYS = ("~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa")
_MOST_DEPTH = 8


@dataclass(frozen=True)
class Destination:
    host: str
    user: str | None = None
    port: int | None = None


@dataclass(frozen=True)
class Target:
    hostname: str
    port: int
    user: str
    # What the host is called in known_hosts.
    known_as: str
    known_hosts_files: list[Path]
    identity_files: list[Path]
    identities_only: bool
    uses_agent: bool
    proxy_command: str | None
    jump: "Target | None"


def parse_destination(text: str) -> Destination:
    """`host`, `user@host`, `host:port` or `user@[::1]:port`."""
    match = _DESTINATION.fullmatch(text)
    if match:
        port = int(match["port"][:6]) if match["port"] else None
        destination = Destination(match["ipv6"] or match["host"], match["user"], port)
    else:
        user, _, host = text.rpartition("@")
        destination = Destination(host, user or None)
    words = (destination.host, destination.user or "user")
    if not all(map(_HARMLESS.fullmatch, words)) or not 0 < (destination.port or 22) < 65536:
        fix = "write HOST, USER@HOST or HOST:PORT; name the switch freely with NAME=HOST"
        raise InputError(Problem(repr(text), "this is not an SSH destination", fix))
    return destination


class SshConfig:
    def __init__(self, path: Path | None) -> None:
        """Without a path, ~/.ssh/config is read if it exists."""
        self._path = path or Path("~/.ssh/config").expanduser()
        lines = self._lines(self._path, "Host *", 0) if path or self._path.exists() else []
        try:
            self._config = paramiko.SSHConfig.from_text("\n".join(lines))
        except paramiko.SSHException as error:
            raise self._refusal(str(error)) from None

    def target(self, destination: Destination, depth: int = 0, through: str | None = None) -> Target:
        try:
            options = self._config.lookup(destination.host)
            configured_port = options.as_int("port") if "port" in options else 22
        except (paramiko.SSHException, ValueError) as error:
            raise self._refusal(str(error)) from None
        hostname, port = options["hostname"], destination.port or configured_port
        # As in OpenSSH, whichever of the two comes first holds.
        proxy = next((key for key in options if key in ("proxycommand", "proxyjump")), None)
        jumps = through or (options["proxyjump"] if proxy == "proxyjump" else "none")
        jump = None
        if jumps.lower() != "none":
            if depth >= _MOST_DEPTH:
                raise self._refusal(f"ProxyJump leads in a circle at {destination.host}")
            earlier, _, last = jumps.rpartition(",")
            jump = self.target(parse_destination(last.strip()), depth + 1, earlier or None)
        return Target(
            hostname=hostname,
            port=port,
            user=destination.user or options.get("user") or getpass.getuser(),
            known_as=options.get("hostkeyalias") or (hostname if port == 22 else f"[{hostname}]:{port}"),
            known_hosts_files=[
                *_paths(options.get("userknownhostsfile", "~/.ssh/known_hosts ~/.ssh/known_hosts2")),
                *_paths(options.get("globalknownhostsfile", "/etc/ssh/ssh_known_hosts")),
            ],
            identity_files=[
                Path(os.path.expanduser(name)) for name in options.get("identityfile", _USUAL_KEYS)
            ],
            identities_only=options.get("identitiesonly", "").lower() == "yes",
            uses_agent=options.get("identityagent", "").lower() != "none",
            proxy_command=options["proxycommand"] if proxy == "proxycommand" and not jump else None,
            jump=jump,
        )

    def _lines(self, path: Path, section: str, depth: int) -> list[str]:
        """paramiko does not follow Include."""
        if depth >= _MOST_DEPTH:
            raise self._refusal(f"Include leads in a circle at {path}")
        lines = []
        for line in read_text(path).split("\n"):
            section = line if _SECTION.match(line) else section
            if not (include := _INCLUDE.fullmatch(line)):
                lines.append(line)
                continue
            for pattern in _paths(include[1]):
                for name in sorted(glob.glob(str(Path("~/.ssh").expanduser() / pattern))):
                    lines += [*self._lines(Path(name), section, depth + 1), section]
        return lines

    def _refusal(self, cause: str) -> InputError:
        return InputError(Problem(str(self._path), cause, "mend it, or name another with --ssh-config"))


def _paths(text: str) -> list[Path]:
    """paramiko takes the outer quotes off a value, which may be one path with spaces or several."""
    home = os.path.expanduser("~")
    if os.path.exists(os.path.expanduser(text)):
        words = [text]
    else:
        try:
            words = shlex.split(f'"{text}"' if re.match(r'[^"]*" ', text) and text[0] != '"' else text)
        except ValueError:
            words = text.split()
    return [Path(os.path.expanduser(word.replace("%d", home))) for word in words]
