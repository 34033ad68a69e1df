"""Runs fnpp's commands in a scratch folder, and times them."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from fnpp.lab.containers import Containers
from fnpp.lab.running import running_lab
from fnpp.share import SHARE

EXAMPLE = SHARE / "inventory/factory.yml"


def fnpp(folder: Path, *words: str | Path) -> float:
    """The seconds that it took. Ends the benchmark if it fails."""
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "fnpp", *words], cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"fnpp {' '.join(map(str, words))} failed:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - started


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fnpp-benchmark-") as name:
        try:
            yield Path(name)
        finally:
            fnpp(Path(name), "lab", "down")


@contextlib.contextmanager
def deployed_lab(inventory: str, *flags: str) -> Iterator[tuple[Path, Containers]]:
    """A lab of this inventory text, which is saved as site.yml in the folder."""
    with scratch_folder() as folder:
        (folder / "site.yml").write_text(inventory, encoding="utf-8")
        fnpp(folder, "lab", "up", "site.yml", *flags)
        fnpp(folder, "deploy")
        with running_lab(folder / "fnpp-out") as containers:
            yield folder, containers


def machine() -> str:
    return f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f} at the start"
