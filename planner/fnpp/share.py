"""Where the playbooks, roles, plugins and image sources are: inside a wheel, or in the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
SHARE = PACKAGE / "share" if (PACKAGE / "share").is_dir() else PACKAGE.parent.parent
