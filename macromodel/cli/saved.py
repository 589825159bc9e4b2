"""What `check` and `export` share: opening a saved model, or one member of a family."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..errors import OptionError

if TYPE_CHECKING:
    from ..models.model import Model
    from ..result import Result

AT = click.option(
    "--at", metavar="NAME=VALUE", multiple=True, help="A parameter's value, to pick one member of a family; repeatable."
)


def open_model(path: str, at: tuple[str, ...], **options: object) -> tuple[Model, Result | None]:
    """The model, and for a family's member the result of realising it with `options`."""
    from ..models.model import Model
    from ..models.saved import load
    from ..parametric.values import assignments

    saved = load(path)
    if not isinstance(saved, Model):
        result = saved._member(assignments(at), options)
        return result.model, result
    if at:
        raise OptionError(f"--at picks a member of a family, and {path} is a single model; leave it out")
    return saved, None
