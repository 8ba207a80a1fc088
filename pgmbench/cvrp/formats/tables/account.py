"""What a reader has made of its tables: its complaints, and notes on all that it understood."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pgmbench.plumbing.errors import InputError

_MOST_OF_A_KIND = 5


class Account:
    """Reading goes on after a complaint, so that one run lists them all."""

    def __init__(self, path: Path | str):
        self._path = path
        self._complaints: list[InputError] = []
        self._kinds: Counter[object] = Counter()
        self.notes: dict[str, list[str]] = defaultdict(list)  # by their label in the summary

    def complain(self, error: InputError, kind: object = None) -> None:
        """Of one kind, such as the bad cells of a column, only the first few are listed."""
        self._kinds[kind] += 1
        if kind is None or self._kinds[kind] <= _MOST_OF_A_KIND:
            self._complaints.append(error)

    def has_any(self, kind: object) -> bool:
        return self._kinds[kind] > 0

    def has_enough(self, kind: object) -> bool:
        return self._kinds[kind] >= _MOST_OF_A_KIND

    @contextmanager
    def complaining(self) -> Iterator[None]:
        """An InputError ends this block, but not the reading."""
        try:
            yield
        except InputError as error:
            self.complain(error)

    @contextmanager
    def settling(self) -> Iterator[None]:
        """An InputError ends the reading, but the complaints before it are listed too."""
        try:
            yield
        except InputError as error:
            if not self._complaints:
                raise error.in_file(self._path) from None
            self.complain(error)
        self.settle()

    def settle(self) -> None:
        """Raises the complaints, if there are any."""
        complaints, count = self._complaints, self._kinds.total()
        self._complaints, self._kinds = [], Counter()
        if count == 1:
            raise complaints[0].in_file(self._path)
        if count:
            lines = [f"there are {count:,} things to mend.", *(f"- {each}" for each in complaints)]
            lines += [f"- And {count - len(complaints):,} more like those."] * (
                count > len(complaints)
            )
            raise InputError("\n".join(lines), self._path)
