"""Ansible inventories: reading, checking, writing and importing them."""

from collections.abc import Sequence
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
    # Imported late: Ansible takes a while to import, and the controller runs without it.
    from fnpp.inventory.build import build_factory
    from fnpp.inventory.findings import Findings
    from fnpp.inventory.source.reader import open_inventory
    from fnpp.inventory.source.vault import Passwords

    sources = [source] if isinstance(source, str | PathLike) else source
    passwords = Passwords([fspath(path) for path in vault_password_files], ask_vault_pass, loader)
    findings = Findings()
    with open_inventory([fspath(path) for path in sources], passwords, findings) as inventory:
        return build_factory(inventory, findings, fog_count)
