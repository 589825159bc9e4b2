"""Which parametric method wins on the withheld values, and its final fit on all of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Index, abs_squared, even_indices
from ..errors import MacromodelError, OptionError
from ..fitting import vector
from ..progress import Progress
from ..search.decision import fits_until_plateau
from ..search.history import most_poles
from ..search.policy import Policy
from ..solve.samples import Samples
from . import mlmri, pbrlm, psflm, psk, rbf
from .data import Sweep
from .orders import MOST_UNKNOWNS, Study, Trial
from .surfaces import Surface

SURFACE_SHARE = 0.3  # a method aims at this share of the tolerance, and fitting a member spends more of it
NEAR_NOISE = 1.15  # it aims at no less than this multiple of the noise, which the withheld files hold too
NOISE_WINDING = 0.1  # a residual that turns clockwise less steadily than this is noise
DRIFT = 3.0  # the final fit is dropped if it strays from the tested one by this multiple of that one's error


@dataclass(frozen=True)
class Method:
    search: Callable[[Study], Trial | None]
    several_parameters: bool


METHODS = {  # the cheapest first
    "rbf": Method(rbf.search, True),
    "pbrlm": Method(pbrlm.search, True),
    "psk": Method(psk.search, True),
    "mlmri": Method(mlmri.search, False),
    "psflm": Method(psflm.search, False),
}


@dataclass(frozen=True, eq=False)
class MethodChoice:
    method: str
    trials: dict[str, Trial]
    skipped: list[str]
    final: Surface

    @property
    def tested(self) -> Trial:
        return self.trials[self.method]


def _nominal(sweep: Sweep, aim: float) -> tuple[Complex, float]:
    """The poles of the central file, which tell the order in s to start from, and the error that its noise allows."""
    data = Samples.unweighted(sweep.omega, sweep.s[np.argmin((sweep.theta**2).sum(1))])
    policy, tried = Policy(aim), []
    for fit, step, _ in fits_until_plateau(vector.grow(data, aim, min(most_poles(data), MOST_UNKNOWNS // 2)), policy):
        if fit.residual <= aim:
            return fit.model.poles, aim
        tried.append((fit.model.poles, step))
    poles, best = min(tried, key=lambda each: policy.cost(each[1].expected, each[1].size))
    return poles, NEAR_NOISE * best.expected if best.winding < NOISE_WINDING else aim


def _refitted(trial: Trial, sweep: Sweep, study: Study) -> Surface:
    """The same orders on all values, unless that model is worse where it was tested, or strays between the values."""
    final = trial.recipe.build(sweep)
    if study.error(final) > DRIFT * trial.error:
        return trial.surface
    omega = sweep.thinned(40, 2).omega
    between = (sweep.theta[1:] + sweep.theta[:-1]) / 2
    with np.errstate(all="ignore"):
        drift = [
            abs_squared(final.response(omega, at) - trial.surface.response(omega, at)).mean()
            for at in between[even_indices(len(between), 24)]
        ]
    return final if np.sqrt(np.mean(drift)) <= DRIFT * trial.error else trial.surface


def choose(sweep: Sweep, held: Index, method: str, tol: float, progress: Progress) -> MethodChoice:
    """Try the methods from the cheapest on, and refit the one with the least error at the withheld values."""
    several = sweep.theta.shape[1] > 1
    if method != "auto" and several and not METHODS[method].several_parameters:
        raise OptionError(f"--method {method} takes one parameter only; use auto, pbrlm, psk or rbf")
    poles, aim = _nominal(sweep.at_values(~held), SURFACE_SHARE * tol)
    study = Study(sweep.at_values(~held), sweep.at_values(held), aim, poles, progress)
    trials: dict[str, Trial] = {}
    skipped = []
    for name in METHODS if method == "auto" else [method]:
        if several and not METHODS[name].several_parameters:
            skipped.append(f"{name}: it takes one parameter only")
        elif len(trials) > 1 and min(trial.error for trial in trials.values()) <= aim:
            skipped.append(f"{name}: another method was already well within the tolerance, or at the noise")
        elif (
            trial := METHODS[name].search(replace(study, progress=_labelled(name, progress)))
        ) and trial.error < np.inf:
            trials[name] = trial
        else:
            skipped.append(f"{name}: these data need more poles than it can hold")
    if not trials:
        raise MacromodelError(
            f"--method {method} cannot hold the poles that these data need; use --method auto, or a lower --fmax"
        )
    winner = min(trials, key=lambda name: trials[name].error)
    return MethodChoice(winner, trials, skipped, _refitted(trials[winner], sweep, study))


def _labelled(name: str, progress: Progress) -> Progress:
    return lambda text: progress(f"{name}: {text}")
