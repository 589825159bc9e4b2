"""Results go to standard output, progress and warnings to standard error. Users' text is never markup."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from textwrap import fill
from typing import Any

import click

from ..report.summary import finding_texts
from ..wording import printable

INTERRUPTED = 130
QUIET_SECONDS = 0.7  # quick work shows no progress at all
PLAIN_SECONDS = 5.0  # between progress lines where there is no terminal
LABEL_WIDTH = 15
COLOURS = {"error": "red", "failed": "red", "warning": "yellow"}


def _encodable(text: object, stream: Any) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def complain(kind: str, text: object) -> None:
    label = f"{kind}:" if os.environ.get("NO_COLOR") else click.style(f"{kind}:", COLOURS[kind], bold=True)
    click.echo(f"{label} {_encodable(text, sys.stderr)}", file=sys.stderr)


def remarks(report: dict[str, Any], quiet: bool, prefix: str = "") -> None:
    """Print a report's warnings and failures. Findings that share a cause give it once."""
    texts = finding_texts(report["findings"]) if "findings" in report else report["warnings"]
    for text in [] if quiet else texts:
        complain("warning", prefix + text)
    for text in report["failures"]:
        complain("failed", prefix + text)


def is_output(path: object) -> bool:
    return str(path) in ("-", "/dev/stdout")


def show(title: object, facts: Iterable[tuple[str, str]], aside: bool = False) -> None:
    """Print a title and labelled lines. With `aside` they go to standard error, since a file takes standard output."""
    stream = sys.stderr if aside else sys.stdout
    click.echo(_encodable(title, stream), stream)
    for label, text in facts:
        line = f"  {label:<{LABEL_WIDTH - 3}} {_encodable(text, stream)}"
        if stream and stream.isatty():
            line = fill(line, shutil.get_terminal_size().columns, subsequent_indent=" " * LABEL_WIDTH)
        click.echo(line, stream)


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
        watcher.start()
        try:
            yield self
        finally:
            self._stop.set()
            watcher.join()
