"""Everything that touches Ansible. Importing this package imports Ansible with its default settings."""

import io
import os
import tempfile
from contextlib import redirect_stderr, redirect_stdout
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
        # Its first use rewires the standard streams, which are not Ansible's here.
        spare = io.TextIOWrapper(io.BytesIO())
        with redirect_stdout(spare), redirect_stderr(spare):
            from ansible.utils.display import Display

            Display()
    finally:
        for name in added:
            del os.environ[name]


_import_ansible()
