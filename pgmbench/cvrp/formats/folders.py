"""The instance files that a list of files and folders stands for."""

import itertools
import logging
import re
from collections.abc import Iterable
from pathlib import Path

from pgmbench.cvrp.formats.solomon import HEAD_LINES, is_solomon
from pgmbench.cvrp.formats.solomon_headings import COLUMNS
from pgmbench.cvrp.formats.tables.parts import holds_tables
from pgmbench.cvrp.formats.text import Line, cells, is_number, numbered_lines, open_text
from pgmbench.plumbing.errors import InputError, printable

_SUFFIXES = (".vrp", ".vrptw", ".vrpspd")
_VRPLIB_SIGN = re.compile(
    r"(CAPACITY|EDGE_WEIGHT_TYPE)\s*:|(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION|TYPE\s*:\s*\w*VRP",
    re.IGNORECASE,
)
_MOST_NAMED = 8


def instance_files(paths: Iterable[Path | str]) -> list[Path]:
    """A folder of tables is one instance, and any other folder gives the instances in it.

    A warning names whatever else in it may be an instance.
    """
    return [file for path in map(Path, paths) for file in _files_of(path)]


def is_one_instance(path: Path) -> bool:
    return not path.is_dir() or holds_tables(path)


def instance_stem(path: Path) -> str:
    """What the files that are written for this instance are named after."""
    folder = tables_folder(path)
    if not folder:
        return path.stem
    return folder.resolve().name if folder.name in ("", "..") else folder.name


def tables_folder(path: Path) -> Path | None:
    """A table of stops stands for its folder."""
    return path if path.is_dir() else path.parent if path.name.lower() == "stops.csv" else None


def _files_of(path: Path) -> list[Path]:
    if is_one_instance(path):
        return [path]
    found, skipped = [], []
    for entry in sorted(path.iterdir()):
        if _is_instance(entry):
            found.append(entry)
        elif _may_hold_instance(entry):
            skipped.append(entry.name + "/" * entry.is_dir())
    if skipped:
        more = f" and {len(skipped) - _MOST_NAMED} more" * (len(skipped) > _MOST_NAMED)
        logging.getLogger(__name__).warning(
            "Warning: %s: skipped %s, which may hold instances. A folder stands only for its own "
            ".vrp, .vrptw, .vrpspd and Solomon .txt files, workbooks and folders of tables. Name "
            "any others, after unpacking them if needed.",
            *(path, printable(", ".join(skipped[:_MOST_NAMED])) + more),
        )
    if not found:
        raise InputError(
            "the folder holds no .vrp files, no .vrptw or .vrpspd files, no .txt files in "
            "Solomon's format, and no stops.csv. Name the files, or their own folder.",
            path,
        )
    return found


def _is_instance(file: Path) -> bool:
    suffix = file.suffix.lower()
    if file.is_dir() or suffix not in (".txt", *_SUFFIXES):
        return holds_tables(file)
    return suffix != ".txt" or is_solomon(_head(file))


def _may_hold_instance(entry: Path) -> bool:
    if entry.is_dir():
        return any(map(_is_instance, entry.glob("*")))
    if Path(entry.stem).suffix.lower() in _SUFFIXES and entry.suffix in (
        ".gz",
        ".bz2",
        ".xz",
        ".zip",
    ):
        return True
    head = _head(entry)
    rows = (cells(line.text) for line in head)
    bare_rows = sum(len(row) == len(COLUMNS) and all(map(is_number, row)) for row in rows)
    return is_solomon(head) or bare_rows > 1 or any(_VRPLIB_SIGN.match(x.text) for x in head)


def _head(file: Path) -> list[Line]:
    if not file.is_file():  # reading a pipe would wait for ever
        return []
    try:
        with open_text(file) as text:
            return list(itertools.islice(numbered_lines(text), HEAD_LINES))
    except InputError:  # not text, or not ours to read
        return []
