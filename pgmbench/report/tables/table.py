"""A table of plain text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from rich.cells import cell_len

from pgmbench.bench.store.names import slug
from pgmbench.report.prose.marks import NONE

FOLDED_GAP = 2  # spaces between the columns of a folded table


@dataclass(frozen=True)
class Table:
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the columns after these hold numbers
    note: str = ""
    groups: Sequence[str] = ()  # for each column, a heading that it shares with its neighbours

    @property
    def file_name(self) -> str:
        return slug(self.title.partition(",")[0]).lower()

    def spans(self) -> list[tuple[str, list[int]]]:
        """Each group's heading and columns."""
        groups = self.groups or [""] * len(self.heads)
        return [(name, list(own)) for name, own in groupby(range(len(groups)), groups.__getitem__)]

    def widths(self) -> list[int]:
        return [max(map(cell_len, cells)) for cells in zip(self.heads, *self.rows, strict=True)]

    def without_empty_columns(self) -> "Table":
        columns = enumerate(zip(*self.rows, strict=True))
        return self._only([index for index, cells in columns if set(cells) - {"", NONE}])

    def folded(self, width: int) -> list["Table"]:
        """Parts of about this many characters, each with the first column and whole groups."""
        widths = [each + FOLDED_GAP for each in self.widths()]
        parts = [[0]]
        for name, columns in self.spans():
            for unit in [columns] if name else [[index] for index in columns if index]:
                taken = sum(widths[index] for index in parts[-1] + unit) - FOLDED_GAP
                if taken > width and len(parts[-1]) > 1:
                    parts.append([0])
                parts[-1] += unit
        return [self._only(part) for part in parts]

    def _only(self, columns: list[int]) -> "Table":
        return replace(
            self,
            heads=[self.heads[index] for index in columns],
            rows=[[row[index] for index in columns] for row in self.rows],
            text_columns=sum(index < self.text_columns for index in columns),
            groups=self.groups and [self.groups[index] for index in columns],
        )
