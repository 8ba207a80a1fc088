"""Replace a file so that a reader sees all of the old content or all of the new."""

import os
import re
from contextlib import suppress
from pathlib import Path

_DRAFT = re.compile(r"\..+\.\d+\.part")


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        while True:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):  # another command took the draft for abandoned
                draft.replace(path)
                return
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Clear away what killed writers left. One that still lives, on any machine, writes again."""
    for path in folder.glob(".*.part"):
        if _DRAFT.fullmatch(path.name):
            with suppress(OSError):
                path.unlink()
