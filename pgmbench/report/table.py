"""A table of plain text, and how it is shown on a terminal and in LaTeX."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from pgmbench.errors import printable
from pgmbench.streams import as_shown

_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        "μ": r"$\mu$",
        "×": r"$\times$",
        "±": r"$\pm$",
        "–": "--",
    }
)


@dataclass(frozen=True)
class Table:
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the columns after these hold numbers
    note: str = ""


def print_table(table: Table) -> None:
    """Cells are never cut: a table that is too wide for the terminal runs over its edge."""
    console = Console(width=100_000, highlight=False)

    def text(cell: str, style: str = "") -> Text:
        return Text(as_shown(printable(cell), console.encoding), style)

    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, head in enumerate(table.heads):
        shown.add_column(text(head), justify="left" if index < table.text_columns else "right")
    for row in table.rows:
        shown.add_row(*map(text, row))
    if table.title:
        console.print(text(table.title, "bold"))
    console.print(shown)
    if table.note:
        width = min(100, Console().width) if sys.stdout.isatty() else 100
        console.print(text(table.note, "dim"), width=width)
    console.print()


def latex(table: Table) -> str:
    """A bare `tabular`, to be placed by the document that inputs it. It needs no package."""

    def line(cells: Sequence[str]) -> str:
        escaped = (printable(cell).replace("--", "-\0-").translate(_LATEX) for cell in cells)
        return " & ".join(escaped).replace("\0", "{}") + r" \\"

    columns = "l" * table.text_columns + "r" * (len(table.heads) - table.text_columns)
    lines = [f"% {table.title}. {table.note}", rf"\begin{{tabular}}{{{columns}}}", r"\hline"]
    lines += [line(table.heads), r"\hline", *map(line, table.rows), r"\hline", r"\end{tabular}"]
    return "\n".join([*lines, ""])
