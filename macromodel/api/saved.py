"""Opening a saved model, or one member of a family."""

from collections.abc import Mapping
from typing import Any

from ..certify.verdict import certify
from ..errors import OptionError
from ..files import base_name
from ..models.network import Network, PassivityVerdict
from ..netlist.subcircuit import Subcircuit
from ..parametric.family import Parametric
from ..parametric.values import assignments
from ..progress import Progress
from ..settings.record import Settings
from ..validation.netlists import JudgedNetlist
from ..validation.outcome import Gates, Outcome
from .family import member
from .ranges import parameterised


def open_model(
    saved: Network | Parametric, path: str, at: tuple[str, ...], **options: object
) -> tuple[Network, PassivityVerdict, JudgedNetlist | None]:
    """The model with its proof, and for a family's member the result of fitting it with `options`."""
    if isinstance(saved, Parametric):
        done = member(saved, assignments(at), options)
        return done.network, done.subcircuit.proof, done
    if at:
        raise OptionError(f"--at picks a member of a family, and {base_name(path)} is a single model; leave it out")
    return saved, certify(saved.system), None


def saved_netlist(
    saved: Network | Parametric, path: str, at: tuple[str, ...], options: Mapping[str, Any], progress: Progress
) -> JudgedNetlist:
    """The netlist of a saved model. That of a family keeps the parameters that `at` does not fix."""
    if isinstance(saved, Parametric) and saved.left(values := assignments(at)):
        return parameterised(saved, values, options, progress)
    network, proof, done = open_model(saved, path, at, **options)
    if done:
        return done
    subcircuit = Subcircuit(network, proof, settings := Settings.of(options), may_be_immittance=True)
    return JudgedNetlist(subcircuit, Outcome.of(subcircuit), Gates.of(settings))
