from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def public_files():
    """Public benchmark files, which the project may not ship, in a folder beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the public benchmark files are not beside this checkout")
    return folder
