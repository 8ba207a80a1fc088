"""Numbers, as spreadsheets in any country write them."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import islice

from pgmbench.cvrp.formats.tables.sheet import Cell
from pgmbench.cvrp.formats.text import is_number, quoted
from pgmbench.plumbing.errors import InputError

_MONEY = re.compile(r"^[$€£¥]\s*|\s*[$€£¥]$")
_SPACES = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?")  # that group thousands
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,200 may be 1200 or 1.2
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_PLAIN = {
    mark: re.compile(rf"([0-9]{{1,12}}{decimals}\n)+")
    for mark, decimals in ((".", r"(\.[0-9]+)?"), (",", "(,[0-9]+)?"), (None, ""))
}
_TELLING_CELLS = 10_000


class Numbers:
    """Reads a table's numbers. Those that can be read in only one way tell its decimal mark."""

    def __init__(self, separator: str, *cells: Callable[[], Iterable[Cell]]):
        """`cells` give the table's own, and then those of others that were saved with it."""
        self._separator, self._cells = separator, cells

    def read(self, cell: Cell, below_1000: bool = False) -> float:
        if isinstance(cell, float):
            return cell
        text = _bare(cell)
        if either := _EITHER.fullmatch(text):
            mark = either[1] if below_1000 else self._mark
            if not mark and (either[1] == "," or self._separator == ";"):
                whole = text.replace(either[1], "")
                raise InputError(
                    f"{text} may be {whole} or {float(text.replace(',', '.')):g}, and no other "
                    f"number tells. Write {whole}, or for the decimal {text}0."
                )
            return float(_with_point(text, mark or "."))
        if not (mark := _own_mark(text)):
            remedy = "Write the number alone." if re.search("[0-9]", text) else "Correct it."
            raise InputError(f"{quoted(cell)} is not a number. {remedy}")
        return float(_with_point(text, mark))

    def read_plain(self, cells: list[Cell]) -> list[float] | None:
        """A short cut for a matrix's row, if each cell is just digits and the decimal mark."""
        text, mark = "\n".join(map(str, cells)) + "\n", self._mark
        if text.count("\n") != len(cells) or not _PLAIN[mark].fullmatch(text):
            return None
        return list(map(float, text.replace(",", ".").split()))

    @cached_property
    def _mark(self) -> str | None:
        for cells in self._cells:
            texts = {
                _bare(cell) for cell in islice(cells(), _TELLING_CELLS) if isinstance(cell, str)
            }
            telling = (t for t in texts if ("." in t or "," in t) and not _EITHER.fullmatch(t))
            if marks := set(map(_own_mark, telling)) - {None}:
                return marks.pop() if len(marks) == 1 else None
        return None


def _bare(text: str) -> str:
    text = _MONEY.sub("", text).replace("−", "-")
    return re.sub(r"[\s'\u2019]", "", text) if _SPACES.fullmatch(text) else text


def _own_mark(text: str) -> str | None:
    """The decimal mark with which this is a number."""
    for mark in ".,":
        if is_number(text.replace(mark, ".")) or _GROUPED[mark].fullmatch(text):
            return mark
    return None


def _with_point(text: str, mark: str) -> str:
    return text.replace("," if mark == "." else ".", "").replace(mark, ".")
