"""The names of what is stored: the parts of a run's folder, and the NAME of a search's files."""

import hashlib
import os
import re
import unicodedata
from pathlib import Path

import msgspec


def name_of(instance: Path) -> str:
    """A file's name without its suffix, or the whole name of a folder of tables."""
    return Path(os.path.normpath(instance.absolute())).name if instance.is_dir() else instance.stem


def instance_folder(name: str, digest: str) -> str:
    return f"{slug(name)}-{short_hash([name, digest])}"


def short_hash(value: object) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="sorted")).hexdigest()[:8]


def slug(name: str) -> str:
    """A part of a file name that is safe on any system, whatever the name holds."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:48].strip("-") or "unnamed"
