"""Tables in LaTeX."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from pgmbench.plumbing.errors import printable
from pgmbench.report.analysis.grouping import group
from pgmbench.report.tables.table import FOLDED_GAP, Table

_WIDTH, _ROWS = 90, 40  # about the characters that fit across a page, and the lines down it
_NARROWEST = 15  # characters, of a column whose text is broken into lines
_ESCAPES = str.maketrans(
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
        "†": r"\dag{}",
    }
)
# The letters that pdfLaTeX sets with no package.
_LATIN = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ" + (
    "ĀāĂăĆćČčĎďĒēĖėĚěĞğĪīİıŁłŃńŇňŌōŐőŒœŘřŚśŞşŠšŢţŤťŪūŮůŰűŹźŻżŽžȘșȚț"
)
_FALLBACK = r"\pgmbenchchar"
_FALLBACK_DEFINITION = rf"""% Characters that pdfLaTeX lacks are shown as code points.
% To show them as they are, use XeLaTeX or LuaLaTeX with a font that has them,
% and put this line before the \input:
%   \newcommand{{{_FALLBACK}}}[2]{{#2}}
\providecommand{{{_FALLBACK}}}[2]{{{{\tiny[U+#1]}}}}
"""


def with_definitions(text: str) -> str:
    """The text of a whole file, after the one macro that its tables may need."""
    return _FALLBACK_DEFINITION * (_FALLBACK + "{" in text) + text


def latex(table: Table) -> str:
    """Bare `tabular`s, to be placed by the document that inputs them. They need no package."""
    parts = table.folded(_WIDTH) if table.groups else [table]
    tabulars = [text for part in parts for text in _pages(part)]
    return latex_comment(f"{table.title}. {table.note}") + "\n".join(tabulars)


def latex_comment(text: str) -> str:
    return f"% {printable(text)}".rstrip() + "\n"


def _pages(table: Table) -> Iterator[str]:
    """A `tabular` is never broken, so a long table becomes several."""
    widths = _fitted_widths(table)
    columns = "".join(
        "r" if index >= table.text_columns else "l" if width == own else f"p{{{width / 2:g}em}}"
        for index, (width, own) in enumerate(zip(widths, table.widths(), strict=True))
    )
    above = accumulate((_height(row, widths) for row in table.rows), initial=0)
    for page in group(zip(table.rows, above, strict=False), lambda x: x[1] // _ROWS).values():
        yield _tabular(replace(table, rows=[row for row, _ in page]), columns)


def _height(row: Sequence[str], widths: list[int]) -> int:
    cells = zip(row, widths, strict=True)
    return max((len(textwrap.wrap(cell, width)) for cell, width in cells if cell), default=1)


def _fitted_widths(table: Table) -> list[int]:
    """The widest columns of text give way, until the table fits."""
    widths = table.widths()
    while sum(widths) + FOLDED_GAP * (len(widths) - 1) > _WIDTH:
        widest = max(widths[: table.text_columns], default=0)
        if widest <= _NARROWEST:
            break
        widths[widths.index(widest)] -= 1
    return widths


def _tabular(table: Table, columns: str) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline"]
    if any(table.groups):
        spans = table.spans()
        lines += [
            line([rf"\multicolumn{{{len(own)}}}{{c}}{{{_stacked(name)}}}" for name, own in spans]),
            "".join(rf"\cline{{{own[0] + 1}-{own[-1] + 1}}}" for name, own in spans if name),
        ]
    heads, *rows = (line([*map(_escaped, cells)]) for cells in (table.heads, *table.rows))
    return "\n".join([*lines, heads, r"\hline", *rows, r"\hline", r"\end{tabular}", ""])


def _stacked(heading: str) -> str:
    """A long heading would widen its last column."""
    lines = [*map(_escaped, textwrap.wrap(heading, 24, break_long_words=False))]
    return r"\shortstack{" + r"\\".join(lines) + "}" if len(lines) > 1 else "".join(lines)


def _escaped(cell: str) -> str:
    text = unicodedata.normalize("NFC", printable(cell))
    return "".join(map(_character, text.replace("--", "-\0-"))).replace("\0", "{}")


def _character(character: str) -> str:
    if ord(character) in _ESCAPES or character.isascii() or character in _LATIN:
        return character.translate(_ESCAPES)
    return rf"{_FALLBACK}{{{ord(character):04X}}}{{{character}}}"
