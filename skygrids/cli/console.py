"""The terminal: results on stdout, progress and notes on stderr."""

import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Column, Table

from skygrids.cli.streams import EscapingStream, unescaped
from skygrids.support import progress

_QUIET_SECONDS = 0.5  # work that ends sooner shows no bar
_LOG_SECONDS = 2.0  # between progress lines, where stderr is no terminal


def _console(stderr: bool = False) -> Console:
    """Whatever it is given must have passed through `progress.visible`."""
    stream = unescaped(sys.stderr if stderr else sys.stdout)
    console = Console(file=stream, stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 250
    return console


def print_table(head: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    columns = (
        Column(title, justify="left" if i < text_columns else "right", overflow="fold")
        for i, title in enumerate(map(progress.visible, head))
    )
    table = Table(
        *columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True
    )
    for row in rows:
        table.add_row(*map(progress.visible, row))
    _console().print(table)


class _Reporter(progress.Listener):
    def __init__(self) -> None:
        self._console = _console(stderr=True)
        label = bars.TextColumn("{task.description}", markup=False)
        columns = label, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
        self.bars = bars.Progress(
            *columns, console=self._console, transient=True, redirect_stdout=False
        )
        self._shown: dict[str, bars.TaskID] = {}
        self._began: dict[str, float] = {}
        self._logged = time.monotonic()
        self._said_compiling = False

    def advance(self, label: str, done: int, total: int, value: str = "") -> None:
        now = time.monotonic()
        if done >= total:
            self._began.pop(label, None)
            if label in self._shown:
                self.bars.remove_task(self._shown.pop(label))
            if not self._shown and self.bars.live.is_started:
                self.bars.stop()
        elif not self._console.is_terminal:
            if now - self._logged > _LOG_SECONDS:
                self._logged = now
                self.note(f"{label}: {done}/{total} ({done / total:.0%}) {value}".rstrip())
        elif now - self._began.setdefault(label, now) > _QUIET_SECONDS or not done:
            if label not in self._shown:
                self._start_bars()
                self._shown[label] = self.bars.add_task(progress.visible(label), total=total)
            described = progress.visible(f"{label} {value}".rstrip())
            self.bars.update(self._shown[label], completed=done, description=described)

    def _start_bars(self) -> None:
        before = sys.stderr
        self.bars.start()
        if sys.stderr is not before:  # Rich has put its own there, until the bars stop
            sys.stderr = EscapingStream(sys.stderr)

    def compiling(self) -> None:
        if not self._said_compiling:
            self._said_compiling = True
            self.note(
                "Compiling kernels for this machine; this happens once and takes some seconds."
            )

    def note(self, text: str) -> None:
        self._console.print(progress.visible(text), soft_wrap=True)

    status = note


@contextmanager
def reporting() -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal that lacks √ must not end a long run
            stream.reconfigure(errors="replace")
    reporter = _Reporter()
    try:
        with progress.listening(reporter), warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: reporter.note(f"Warning: {message}")
            yield
    finally:
        if reporter.bars.live.is_started:
            reporter.bars.stop()
