"""Opening a saved model, or one member of a family."""

from ..certify.verdict import certify
from ..errors import OptionError
from ..models.network import Network, PassivityVerdict
from ..parametric.family import Parametric
from ..parametric.values import assignments
from ..validation.fitted import FitResult
from .family import member


def open_model(
    saved: Network | Parametric, path: str, at: tuple[str, ...], **options: object
) -> tuple[Network, PassivityVerdict, FitResult | None]:
    """The model with its verdict, and for a family's member the result of realising it with `options`."""
    if isinstance(saved, Parametric):
        done = member(saved, assignments(at), options)
        return done.network, done.verdict, done
    if at:
        raise OptionError(f"--at picks a member of a family, and {path} is a single model; leave it out")
    return saved, certify(saved.system), None
