"""Text and tables on a terminal."""

import os
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from pgmbench.plumbing.errors import printable
from pgmbench.plumbing.streams import as_shown
from pgmbench.report.prose.marks import NONE
from pgmbench.report.tables.table import FOLDED_GAP, Table

_GAP = 3  # spaces between columns


def print_text(text: str, style: str = "", indent: str = "") -> None:
    console = Console(highlight=False)
    wrapper = textwrap.TextWrapper(_terminal_width(), "", indent, break_on_hyphens=False)
    for line in wrapper.wrap(_shown(text)):
        console.print(Text(line, style), soft_wrap=True)


def print_table(table: Table, fold: bool = False) -> None:
    """Cells are never cut: a table that is too wide is folded, or else runs over the edge."""
    console = Console(highlight=False)
    table = replace(
        table,
        heads=[*map(_shown, table.heads)],
        rows=[[*map(_shown, row)] for row in table.rows],
        groups=[*map(_shown, table.groups)],
    )
    print_text(table.title, "bold")
    for index, part in enumerate(table.folded(_terminal_width()) if fold else [table]):
        lines = _lines(
            part, FOLDED_GAP if fold else _GAP, "-" if console.options.ascii_only else "─"
        )
        console.print(Text("\n" * bool(index) + "\n".join(lines)), soft_wrap=True)
    print_text(table.note, "dim")
    console.print()


def print_rows(table: Table) -> None:
    """A paragraph for each row, for a table whose cells are too long to stand side by side."""
    if not table.rows:
        return
    print_text(table.title, "bold")
    for row in table.rows:
        cells = zip(table.heads, row, strict=True)
        named = [f"{head}: {cell}" if head else cell for head, cell in cells if cell != NONE]
        print_text(". ".join(named) + ".", indent="  ")
    print_text(table.note, "dim")
    print()


def _lines(table: Table, gap: int, rule: str) -> list[str]:
    widths = table.widths()

    def line(cells: Sequence[str], sizes: Sequence[int], text_columns: int) -> str:
        spaces = [" " * (size - cell_len(cell)) for cell, size in zip(cells, sizes, strict=True)]
        return (
            (" " * gap)
            .join(
                cell + space if index < text_columns else space + cell
                for index, (cell, space) in enumerate(zip(cells, spaces, strict=True))
            )
            .rstrip()
        )

    spans = table.spans()
    sizes = [sum(widths[i] + gap for i in columns) - gap for _, columns in spans]
    names = [textwrap.wrap(name, size) for (name, _), size in zip(spans, sizes, strict=True)]
    lines = []
    if depth := max(map(len, names)):
        levels = zip(*([""] * (depth - len(name)) + name for name in names), strict=True)
        rules = [rule * size * bool(name) for name, size in zip(names, sizes, strict=True)]
        lines = [line(cells, sizes, len(sizes)) for cells in (*levels, rules)]
    heads, *rows = (line(cells, widths, table.text_columns) for cells in (table.heads, *table.rows))
    return [*lines, heads, rule * (sum(sizes) + gap * (len(sizes) - 1)), *rows]


def _shown(text: str) -> str:
    return as_shown(printable(text), getattr(sys.stdout, "encoding", None) or "utf-8")


def _terminal_width() -> int:
    return Console().width if sys.stdout.isatty() or "COLUMNS" in os.environ else 100
