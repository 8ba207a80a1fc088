"""Lines of progress on standard error, which a terminal shows in place."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.table import Column

from pgmbench.cli.shared import Show, plain_lines
from pgmbench.plumbing.errors import printable


def spinners(timed: bool = True) -> bars.Progress:
    console = Console(stderr=True, emoji=False, soft_wrap=True)
    plain = console.options.ascii_only
    text = Column(no_wrap=True, overflow="crop" if plain else "ellipsis", ratio=1)
    return bars.Progress(
        bars.SpinnerColumn("line" if plain else "dots"),
        *[bars.TimeElapsedColumn()] * timed,
        bars.TextColumn("{task.description}", markup=False, table_column=text),
        console=console,
        expand=True,
        transient=True,
        refresh_per_second=4,
        redirect_stdout=sys.stdout.isatty(),  # or else results would go to standard error
    )


class LiveLines:
    """A line for each solve in progress. It opens at the first report, after any compiling."""

    def __init__(self) -> None:
        self._live, self._opening = spinners(timed=False), threading.Lock()

    @contextmanager
    def line(self, place: str) -> Iterator[Show]:
        if not self._live.console.is_interactive or not sys.stderr.isatty():
            yield plain_lines(place)
            return
        bar = self._live.add_task("", total=None, visible=False)

        def show(seconds: float, text: str) -> None:
            self._live.update(bar, description=printable(place + text), visible=True)
            with self._opening:
                self._live.start()

        try:
            yield show
        finally:
            self._live.remove_task(bar)

    def close(self) -> None:
        if self._live.live.is_started:
            self._live.stop()
