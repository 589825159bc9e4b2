"""One set of poles for the whole range, with residues that are polynomials in the parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from ..arrays import Complex, Real, as_complex, as_real, concat, count, even_indices, rms
from ..certify.ranges import certify_range
from ..fitting import vector
from ..models.network import PassivityVerdict
from ..models.poles import basis, with_conjugates
from ..models.varying import ParametricRational, lattice, mean_squares, to_coefficients
from ..passivity.problem import EnforcementOptions, enforcement_problem
from ..passivity.ranges import passive_range
from ..progress import Progress
from ..search.decision import best_trade, fits_until_plateau
from ..search.history import most_poles
from ..search.policy import Policy
from ..solve.guards import guard_pole_sets
from ..solve.residues import Fit, solve_residues, zero_model
from ..solve.samples import Samples
from ..targets.assessment import Targets

CHOSEN_RESPONSES = 6  # the poles are found on the square of this many mixes of all entries at all values
POLE_SHARE = 0.6  # the share of the error allowed that too few poles may cause
DEGREE_SHARE = 0.4  # and the share that a low degree in the parameters may cause
MOST_POLES = 200
LEAST_IMPROVEMENT = 0.9  # a larger model is taken if it leaves less than this share of the error
JUDGED = 17  # the accuracy targets are judged at this many values
PATIENCE = 2  # enforcements in a row that may fail, once there is a passive model to fall back on
ATTEMPTS = 3  # orders that are made passive


@dataclass(frozen=True, eq=False)
class SampledRange:
    """A family sampled on a lattice of Chebyshev nodes. All values have the same points and the same weights."""

    nodes: int  # of each parameter
    theta: Real
    targets: list[Targets]

    @property
    def members(self) -> list[Samples]:
        return [each.data for each in self.targets]

    @property
    def central(self) -> int:
        return int((self.theta**2).sum(1).argmin())

    def error(self, model: ParametricRational) -> float:
        """The rms over the values of what each one's measure gives. The targets in use are judged at some of them."""
        phi = basis(model.poles, self.members[0].omega)
        some = even_indices(len(self.targets), JUDGED if self.targets[0].judges else len(self.targets))
        excesses = [self.targets[k].of_response(model.member(self.theta[k]).on(phi), -1).excess for k in some]
        return self.targets[0].tol * rms(np.array(excesses))

    @cached_property
    def mixes(self) -> Samples:
        """The leading real mixes of all entries at all values, as one matrix whose rms error stands for theirs."""
        first, size = self.members[0], CHOSEN_RESPONSES**2
        rows = as_real(np.vstack([data.target for data in self.members]))
        weighted = as_real(as_complex(rows) * first.norm.weight)
        if len(rows) <= rows.shape[1]:
            leading = np.linalg.eigh(weighted @ weighted.T)[1][:, -size:]
        else:
            leading = np.linalg.qr(weighted @ np.linalg.eigh(weighted.T @ weighted)[1][:, : -size - 1 : -1])[0]
        mixed = np.pad(as_complex(leading.T @ rows), ((0, size - leading.shape[1]), (0, 0))) * np.sqrt(size / len(rows))
        s = mixed.T.reshape(-1, CHOSEN_RESPONSES, CHOSEN_RESPONSES)
        return Samples(first.omega, s, first.norm, hold_dc=first.hold_dc, passive=False)


@dataclass(frozen=True, eq=False)
class SharedPoleFit:
    model: ParametricRational
    verdict: PassivityVerdict
    error: float


def _pole_sets(grid: SampledRange, aim: float, most: int) -> Iterator[Complex]:
    """Yield poles of rising order from the first set within `aim`, or else the best trade of size for error."""
    policy = Policy(POLE_SHARE * aim).for_named_tolerance()
    history = []
    sets = []
    for fit, step, _ in fits_until_plateau(
        vector.grow(grid.mixes, policy.tol, min(most, most_poles(grid.mixes)), CHOSEN_RESPONSES**2), policy
    ):
        history.append(step)
        sets.append(fit.model.poles)
        if fit.residual <= policy.tol:
            yield fit.model.poles
    if min(step.error for step in history) > policy.tol:
        yield sets[best_trade(history, policy)]


def _interpolated(grid: SampledRange, poles: Complex, aim: float) -> tuple[ParametricRational, Fit]:
    """The members' residues as polynomials, less the terms that matter least; and the central member's fit."""
    fits = [solve_residues(zero_model(poles, data.ports), data, aim) for data in grid.members]
    powers = lattice(*[np.arange(grid.nodes * 3 // 4 + 1)] * grid.theta.shape[1])
    sizes, central = mean_squares(powers), fits[grid.central]
    terms = np.tensordot(to_coefficients(grid.theta, powers), [fit.model.terms for fit in fits], 1)
    flat = terms.reshape(*terms.shape[:2], -1)
    gramian = central.data.norm.gramian(poles, central.data.basis(poles)).mean(poles)
    squares = sizes * (gramian @ flat * flat).sum((1, 2)) / central.data.s.size
    order = np.lexsort((squares, -powers.sum(1)))  # the highest degree goes first
    kept = np.sort(order[np.minimum(count(np.cumsum(squares[order]) < (DEGREE_SHARE * aim) ** 2), len(order) - 1) :])
    return ParametricRational(poles, powers[kept], terms[kept]), central


def _passive(grid: SampledRange, poles: Complex, aim: float, ceiling: float, progress: Progress) -> SharedPoleFit:
    model, central = _interpolated(grid, poles, aim)
    if not central.data.passive:
        return SharedPoleFit(model, certify_range(model)[0], grid.error(model))
    if (error := grid.error(model)) > ceiling:
        return SharedPoleFit(model, PassivityVerdict(False, np.inf, "bounds"), error)
    options = EnforcementOptions(aim, progress=progress, may_scale=not grid.targets[0].judges)
    problem = enforcement_problem(
        central, central.data, options, central.gramian, max(aim, central.residual), lambda _: False
    )
    model, verdict = passive_range(model, problem, lambda model: grid.error(model) > ceiling)
    return SharedPoleFit(model, verdict, grid.error(model))


def _attempts(grid: SampledRange, aim: float, most: int) -> Iterator[Iterator[Complex]]:
    """Yield for each order its poles with ever more guard poles."""
    data = grid.members[0]
    for poles in islice(_pole_sets(grid, aim, min(most, MOST_POLES)), ATTEMPTS):
        guard_sets = guard_pole_sets(data, False)[: None if data.passive else 1]
        yield (with_conjugates(concat(poles, guards)) for guards in guard_sets if len(poles) + len(guards) <= most)


def fit_shared(
    grid: SampledRange, aim: float, ceiling: float, most: int, progress: Progress, patience: float = np.inf
) -> SharedPoleFit:
    """Find the first passive model within `aim`, or else the closest. One that passes `ceiling` is not made passive.

    The search ends after `patience` enforcements in a row that gave no better model.
    """
    fits: list[SharedPoleFit] = []
    must_be_passive, failures = grid.members[0].passive, 0
    for pole_sets in _attempts(grid, aim, most):
        for poles in pole_sets:
            if failures >= patience:
                break
            progress(f"{len(poles)} shared poles")
            fits.append(latest := _passive(grid, poles, aim, ceiling, progress))
            if latest.verdict.sigma_max == np.inf:  # too far off even before enforcement, which guards do not mend
                break
            failures += 1
            if latest.verdict.passive or not must_be_passive:
                if latest.error <= aim:
                    return latest
                ceiling = min(ceiling, LEAST_IMPROVEMENT * latest.error)
                failures = 0
                patience = PATIENCE
                break
        if failures >= patience:
            break
    return min(fits, key=lambda each: (must_be_passive and not each.verdict.passive, each.error))
