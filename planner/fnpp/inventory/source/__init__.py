"""Everything that touches Ansible. Importing this package imports Ansible with its default settings."""

import os
import tempfile
from pathlib import Path


def _import_ansible() -> None:
    # Ansible reads its settings once, at import. Those of the current folder do not hold at deployment,
    # and the temporary folder that it makes then must not need a writable home.
    defaults = {
        "ANSIBLE_CONFIG": str(Path(__file__).with_name("ansible.cfg")),
        "ANSIBLE_LOCAL_TEMP": tempfile.gettempdir(),
    }
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        import ansible.constants  # noqa: F401
    finally:
        for name in added:
            del os.environ[name]


_import_ansible()
