"""Ansible inventories: reading, checking, writing and importing them."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike, fspath
from typing import TYPE_CHECKING

from fnpp.model.site import Factory

if TYPE_CHECKING:
    from ansible.parsing.dataloader import DataLoader

Source = str | PathLike[str]


def load_factory(
    source: Source | Sequence[Source],
    *,
    vault_password_files: Sequence[Source] = (),
    ask_vault_pass: bool = False,
    loader: "DataLoader | None" = None,
    fog_count: int | None = None,
) -> Factory:
    """Read inventory files or folders as Ansible does. Raises InputError with every problem found.

    `loader` lends the vault secrets of a running playbook. `fog_count` takes the place of fnpp_fog_count.
    """
    sources = [source] if isinstance(source, str | PathLike) else source
    with _collector_paused():
        # Imported late: Ansible takes a while to import, and the controller runs without it.
        from fnpp.inventory.build import build_factory
        from fnpp.inventory.findings import Findings
        from fnpp.inventory.source.reader import open_inventory
        from fnpp.inventory.source.vault import Passwords

        passwords = Passwords([fspath(path) for path in vault_password_files], ask_vault_pass, loader)
        findings = Findings()
        with open_inventory([fspath(path) for path in sources], passwords, findings) as inventory:
            return build_factory(inventory, findings, fog_count)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A load makes many objects and little garbage, so collecting would only walk them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
