"""What `check` and `export` share: opening a saved model, or one member of a family."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..errors import OptionError

if TYPE_CHECKING:
    from ..models.network import Network, Verdict
    from ..parametric.family import Parametric
    from ..validation.fitted import Fitted

AT = click.option("--at", metavar="NAME=VALUE", multiple=True, help="Fix one of a family's parameters; repeatable.")


def open_model(
    saved: Network | Parametric, path: str, at: tuple[str, ...], **options: object
) -> tuple[Network, Verdict, Fitted | None]:
    """The model with its verdict, and for a family's member the result of realising it with `options`."""
    from ..api.family import member
    from ..certify.verdict import certify
    from ..parametric.family import Parametric
    from ..parametric.values import assignments

    if isinstance(saved, Parametric):
        done = member(saved, assignments(at), options)
        return done.network, done.verdict, done
    if at:
        raise OptionError(f"--at picks a member of a family, and {path} is a single model; leave it out")
    return saved, certify(saved.system), None
