"""Results go to standard output, progress and warnings to standard error. Users' text is never markup."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from textwrap import TextWrapper
from typing import Any

import click

from ..report.summary import detailed_facts, input_line, main_facts, size_line, use_rows, warnings_of
from ..wording import printable

INTERRUPTED = 130
QUIET_SECONDS = 0.7  # work that takes less time shows no progress at all
PLAIN_SECONDS = 5.0  # the time between progress lines where there is no terminal
WIDTH = 120
LABEL_WIDTHS = 15, 9
COLOURS = {"error": "red", "failed": "red", "warning": "yellow"}


def _encodable(text: object, stream: Any) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def _wrapped(text: object, stream: Any, first: str, later: str) -> str:
    """Break text between its words. `first` and `later` lead its lines."""
    columns = min(shutil.get_terminal_size().columns, WIDTH) if stream and stream.isatty() else WIDTH
    wrapper = TextWrapper(columns, first, later, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(_encodable(text, stream)) or first


def complain(kind: str, text: object) -> None:
    """An error stays on one line, for those who search a log for it."""
    label = f"{kind}:"
    body = (
        f" {_encodable(text, sys.stderr)}"
        if kind == "error"
        else _wrapped(text, sys.stderr, f"{label} ", "  ")[len(label) :]
    )
    click.echo(
        (label if os.environ.get("NO_COLOR") else click.style(label, COLOURS[kind], bold=True)) + body, file=sys.stderr
    )


def warn(warnings: Iterable[tuple[Sequence[str], Sequence[str]]]) -> None:
    """Print what is off, and under it the cause and the remedy."""
    for texts, notes in warnings:
        for text in texts:
            complain("warning", text)
        for note in notes:
            click.echo(_wrapped(note, sys.stderr, "  ", "  "), file=sys.stderr)


def remarks(report: dict[str, Any], with_warnings: bool, prefix: str = "") -> None:
    """Print a report's warnings and failures."""
    warn(warnings_of(report["findings"], prefix) if with_warnings else [])
    for text in report["failures"]:
        complain("failed", prefix + text)


def is_output(path: object) -> bool:
    return str(path) in ("-", "/dev/stdout")


def show(title: object, rows: Iterable[Sequence[str]], aside: bool = False) -> None:
    """Print a title, and rows of a text after any labels.

    With `aside` they go to standard error, since a file takes standard output.
    """
    stream = sys.stderr if aside else sys.stdout
    click.echo(_wrapped(title, stream, "", "  "), stream)
    for *labels, text in rows:
        lead = "  " + "".join(label.ljust(width) for label, width in zip(labels, LABEL_WIDTHS, strict=False))
        click.echo(_wrapped(text, stream, lead, " " * len(lead)), stream)


def summary(name: str, report: dict[str, Any], verbose: bool, written: Sequence[object]) -> None:
    """Print the verdict of a fit, a check or a sweep, and what was written."""
    closing = [size_line(report)] if "passivity" in report else []
    closing += [f"wrote {', '.join(map(str, written))}"] if written else []
    rows = [*use_rows(report["usable"]["uses"]), *main_facts(report), *(detailed_facts(report) if verbose else [])]
    title = f"{name}: {report['usable']['status']}   {input_line(report)}"
    show(title, [*rows, ("; ".join(closing),)], any(map(is_output, written)))


def table(rows: Iterable[Sequence[str]]) -> None:
    lines = [[_encodable(cell, sys.stdout) for cell in cells] for cells in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for cells in lines:
        click.echo("  ".join(map(str.ljust, cells, widths)).rstrip())


class Display:
    """One line of progress: live on a terminal, now and then in a log, and every step under -v."""

    def __init__(self, quiet: bool, verbose: bool) -> None:
        self.heading, self._text = "", ""
        self._quiet = quiet
        self._verbose = verbose
        self._stop = threading.Event()

    def __call__(self, text: str) -> None:
        self._text = text
        if self._verbose:
            click.echo(self._line(), file=sys.stderr)

    def _line(self) -> str:
        return _encodable(": ".join(filter(None, (self.heading, self._text))), sys.stderr)

    def _watch(self) -> None:
        """Show the latest step until the work ends. This runs in a thread of its own."""
        start = time.monotonic()
        if not (sys.stderr and sys.stderr.isatty()):
            while not self._stop.wait(PLAIN_SECONDS):
                click.echo(f"[{time.monotonic() - start:.0f} s] {self._line()}", file=sys.stderr)
        elif not self._stop.wait(QUIET_SECONDS):
            from rich.console import Console
            from rich.live import Live
            from rich.spinner import Spinner
            from rich.text import Text

            spinner = Spinner("dots")
            with Live(spinner, console=Console(file=sys.stderr), transient=True, redirect_stdout=False):
                while not self._stop.wait(0.1):
                    spinner.update(text=Text(f"{time.monotonic() - start:.0f} s  {self._line()}"))

    @contextmanager
    def shown(self) -> Iterator[Callable[[str], None]]:
        watcher = threading.Thread(target=self._watch, daemon=True)
        if self._quiet or self._verbose:
            self._stop.set()
        with suppress(RuntimeError):  # the system has no room for a thread
            watcher.start()
        try:
            yield self
        finally:
            self._stop.set()
            if watcher.is_alive():
                watcher.join()
