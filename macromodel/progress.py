"""How long work tells of its steps."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(_: object) -> None:
    """The progress callback of a caller who wants none."""
