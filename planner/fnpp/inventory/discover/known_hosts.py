"""OpenSSH's known_hosts. paramiko's own reader has no patterns or markers, and one key for each type."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import paramiko


@dataclass
class KnownKeys:
    """Keys as (type, base64)."""

    trusted: set[tuple[str, str]] = field(default_factory=set)
    revoked: set[tuple[str, str]] = field(default_factory=set)


def known_keys(name: str, files: Iterable[Path]) -> KnownKeys:
    keys = KnownKeys()
    for path in (path for path in files if path.is_file()):
        for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
            words = line.split()
            marker = words.pop(0) if words and words[0][0] in "@#" else ""
            if len(words) >= 3 and marker in ("", "@revoked") and _matches(name.lower(), words[0]):
                (keys.revoked if marker else keys.trusted).add((words[1], words[2]))
    return keys


def _matches(name: str, patterns: str) -> bool:
    if patterns.startswith("|1|"):
        try:
            return paramiko.HostKeys.hash_host(name, patterns) == patterns
        except (ValueError, AssertionError):
            return False
    hits = [
        pattern
        for pattern in patterns.lower().split(",")
        if re.fullmatch(re.escape(pattern.removeprefix("!")).replace(r"\*", ".*").replace(r"\?", "."), name)
    ]
    return bool(hits) and not any(pattern.startswith("!") for pattern in hits)
