"""Progress on standard error: bars on a terminal, a few plain lines in a batch job's log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from constitutive.compiler.jit import on_compile

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

COMPILING = "First run of this kind: compiling what it needs, which takes up to a minute, once."


class Display:
    """Shows nothing; the base of those that do."""

    def show(self, task: str, fraction: float, detail: str) -> None:
        """Say how far a task has come."""

    def say(self, text: str) -> None:
        """Print a line that stays."""


class Lines(Display):
    """A line when a task ends, and one at each tenth of it if that took a while."""

    def __init__(self) -> None:
        self._tenths: dict[str, int] = {}
        self._last = time.monotonic()

    def show(self, task: str, fraction: float, detail: str) -> None:
        tenths = int(10 * fraction)
        due = tenths == 10 or time.monotonic() - self._last > 5
        if due and tenths > self._tenths.get(task, 0):
            self._tenths[task] = tenths
            self.say(f"{task}: {fraction:.0%}, {detail}")

    def say(self, text: str) -> None:
        self._last = time.monotonic()
        print(text, file=sys.stderr, flush=True)


class Bars(Display):
    def __init__(self, progress: "Progress") -> None:
        self._progress = progress
        self._tasks: dict[str, TaskID] = {}

    def show(self, task: str, fraction: float, detail: str) -> None:
        if task not in self._tasks:
            self._tasks[task] = self._progress.add_task(task, total=1.0, detail=detail)
        self._progress.update(self._tasks[task], completed=fraction, detail=detail)

    def say(self, text: str) -> None:
        self._progress.console.print(text, markup=False, highlight=False, emoji=False)


@contextmanager
def display(enabled: bool) -> Iterator[Display]:
    """The display that suits standard error."""
    if not enabled:
        yield Display()
    elif sys.stderr.isatty():
        with _rich_progress() as progress, _announcing(Bars(progress)) as shown:
            yield shown
    else:
        with _announcing(Lines()) as shown:
            yield shown


def _rich_progress() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True),
    )


@contextmanager
def _announcing(shown: Display) -> Iterator[Display]:
    with on_compile(lambda: shown.say(COMPILING)):
        yield shown
