"""The parts of a run folder's name."""

import hashlib
import re
import unicodedata

import msgspec


def instance_folder(name: str, digest: str) -> str:
    return f"{slug(name)}-{short_hash([name, digest])}"


def short_hash(value: object) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="sorted")).hexdigest()[:8]


def slug(name: str) -> str:
    """A part of a file name that is safe on any system, whatever the name holds."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:48].strip("-") or "unnamed"
