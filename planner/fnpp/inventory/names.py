"""Which host names Ansible can carry, and how to write them so that they stay text."""

import re
import unicodedata

from fnpp.inventory.limits import MAX_NAME_BYTES

SWITCHES, DEVICES, CONTROLLERS, FOG_NODES = "switches", "devices", "controllers", "fog_nodes"
# Ansible gives the variables of a host to the group of the same name.
GROUP_NAMES = frozenset({"all", "ungrouped", SWITCHES, DEVICES, CONTROLLERS, FOG_NODES})
SECTIONS = ("hosts", "vars", "children")
LOCAL_NAMES = frozenset({"localhost", "127.0.0.1", "::1"})

_ENDS_IN_PORT = re.compile(r"[\w.-]+:[0-9]+")


def name_fault(name: str) -> str | None:
    """Why no inventory can hold a host of this name, if none can."""
    if not name.strip():
        return "it is empty"
    if name != name.strip():
        return "it begins or ends with a space"
    if not name.isprintable() and any(_is_control(character) for character in name):
        return "it holds a control character"
    if "[" in name:
        return "Ansible reads [ as the start of a host range"
    if _ENDS_IN_PORT.fullmatch(name):
        return "Ansible reads a final colon and number as an SSH port"
    if name in GROUP_NAMES:
        return "it is also the name of a group"
    if name in SECTIONS:
        return "it cannot be told from a section of the inventory that is indented too far"
    if len(name.encode()) > MAX_NAME_BYTES:
        return f"it is longer than {MAX_NAME_BYTES} bytes"
    return None


def safe_name(name: str) -> str:
    """The name itself, or the nearest that has no fault. Two names may give the same one."""
    if name_fault(name) is None:
        return name
    name = "".join(" " if _is_control(character) else character for character in name)
    name = name.replace("[", "(").replace("]", ")")
    name = name.encode()[:MAX_NAME_BYTES].decode(errors="ignore").strip()
    if _ENDS_IN_PORT.fullmatch(name):
        name = name.replace(":", "-")
    return f"{name}_" if name in GROUP_NAMES or name in SECTIONS else name or "unnamed"


def _is_control(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in "\ufffe\uffff"


def is_template(text: str) -> bool:
    """Whether Ansible would hand this text to Jinja."""
    return ("{" in text and ("{{" in text or "{%" in text or "{#" in text)) or text.startswith("#jinja2:")
