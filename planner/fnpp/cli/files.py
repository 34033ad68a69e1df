"""Writing a single result file."""

import os
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """The file appears complete, or stays as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    target = path.resolve()
    draft = target.with_name(f".fnpp-{os.getpid()}.new")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error
    finally:
        draft.unlink(missing_ok=True)
