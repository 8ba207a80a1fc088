"""Read the records in folders of `optimize --out`. A report needs none of their other files."""

import logging
from pathlib import Path

import msgspec

from pgmbench.bench.store import files
from pgmbench.bench.store.search_record import SET_ASIDE, SearchRecord


def load_searches(results: Path) -> dict[Path, SearchRecord]:
    """Every sound record at or below a folder, by its file. Each other is named in a warning."""
    records = {}
    for path in sorted(results.rglob("*.json")):
        if SET_ASIDE in path.relative_to(results).parts or path.with_name(files.ROWS).exists():
            continue
        content = b""
        try:
            records[path] = SearchRecord.decode(content := path.read_bytes())
        except (OSError, ValueError, msgspec.DecodeError, RecursionError) as error:
            # Any other JSON is the user's own.
            if path.with_suffix(".sol").exists() or b'"history"' in content:
                logging.getLogger(__name__).warning("Skipped %s: it is damaged (%s).", path, error)
    return records
