"""The closest passive model on given poles, by an interior-point method.

Passivity is the barrier -log det(I - SᴴS) on a grid of frequencies (Boyd and Vandenberghe, Convex Optimization, §11.3).
Unlike cuts, it takes any quadratic form of the error, and nearly lossless data cost it no more steps than others. But
each step solves for all entries together, so it serves up to about 16 ports.
"""

import numpy as np

from ..arrays import Complex, Real, concat, gain, sorted_unique
from ..budget import CALL, Budget
from ..certify.sweep import gain_peaks, local_maxima
from ..measures.forms import QuadraticForm, bilinear_trace, hermitian_trace
from ..models.matrices import adjoint, inverse_cholesky, product
from ..models.rational import Rational
from ..progress import Progress, silent
from .unknowns import EntryUnknowns, OutputUnknowns

HELD_DENSITY = 1.3  # the density of the grid that carries the barrier
WATCHED_DENSITY = 6.0  # that of the finer grid that no step may violate; its peaks join the first
USUAL_STEPS = 40  # Newton steps in a usual solve, for the estimate of its work
MOST_STEPS = 120
RIDGE = 1e-13  # added to a Hessian whose diagonal is one
LARGE = 1000  # unknowns; from here on, SciPy's Cholesky factorisation is worth its import
NO_STEP = 1e-9  # a Newton step that must be cut to less than this share is not taken
SHRINK = 0.6  # the line search shortens a step by this factor
INSIDE = 0.85  # a shortened step is cut by this factor once more, to stay off the boundary
CENTRED = 0.2  # at the last barrier weight, a step that gains less than this share of the duality gap is the last
NEARLY_CENTRED = 0.7  # the same at the earlier weights, times the step's length
WEIGHT_STEP = 0.2  # the barrier's weight then falls by this factor
GAP = 0.1  # until the duality gap is below this share of the error
SMALL_ERROR = 0.1  # for that, the error counts as at least this share of its target


def step_work(like: Rational, symmetric: bool) -> float:
    """The work of one Newton step, in products. The grid has about five points for each pole."""
    ports, poles = like.ports, len(like.poles)
    if like.b is not None:
        return 2 * CALL + 10 * ports**2 * (poles + ports + 10) ** 3 + (ports * (poles + ports)) ** 3 / 3
    entries = ports * (ports + 1) // 2 if symmetric else ports**2
    return 2 * CALL + entries**2 * (poles + 10) ** 3 * 2 + 700 * ports**4 * poles + (entries * poles) ** 3 / 12


def whole_work(like: Rational, symmetric: bool) -> float:
    return USUAL_STEPS * step_work(like, symmetric)


def barrier_bytes(like: Rational, samples: int, symmetric: bool) -> float:
    """The memory for the forms and the Hessians."""
    entries = like.ports * (like.ports + 1) // 2 if symmetric else like.ports**2
    unknowns = entries * len(like.poles) if like.b is None else like.ports * (like.states + like.ports)
    return 120 * like.ports**4 * max(samples, 5 * len(like.poles)) + 32 * unknowns**2


def _log_barrier(s: Complex) -> float:
    """The barrier -Σ log det(I - SᴴS). It is infinite unless every gain is below one."""
    try:
        factors = np.linalg.cholesky(np.eye(s.shape[1]) - product(adjoint(s), s))
    except np.linalg.LinAlgError:
        return np.inf
    return float(-2 * np.log(np.linalg.diagonal(factors).real).sum())


def _barrier_derivatives(s: Complex) -> tuple[Complex, QuadraticForm]:
    """The barrier's gradient in the entries of S, and half its second derivative."""
    eye = np.eye(s.shape[1])
    root = inverse_cholesky(eye - product(adjoint(s), s))
    pull = product(s, inverse := product(adjoint(root), root))
    curvature = QuadraticForm(hermitian_trace(eye + product(pull, adjoint(s)), inverse), bilinear_trace(adjoint(pull)))
    return pull.reshape(len(s), -1), curvature


def _newton_step(hessian: Real, slope: Real) -> Real:
    """Solve for the step. `hessian` is overwritten."""
    scale = hessian.diagonal() ** -0.5
    hessian *= scale
    hessian *= scale[:, None]
    hessian.flat[:: len(hessian) + 1] += RIDGE * max(1, len(hessian) / LARGE)
    if len(hessian) < LARGE:
        return -(scale * np.linalg.solve(hessian, scale * slope.ravel())).reshape(slope.shape)
    from scipy.linalg import cho_factor, cho_solve

    factor = cho_factor(hessian.T, overwrite_a=True, check_finite=False)
    return -(scale * cho_solve(factor, scale * slope.ravel(), check_finite=False)).reshape(slope.shape)


class BarrierProblem:
    """Minimise the sum of a quadratic form of the error, over the passive models with given poles and B."""

    def __init__(self, like: Rational, omega: Real, s: Complex, form: QuadraticForm, symmetric: bool) -> None:
        """`like` gives the poles and B. `s` is (samples, ports, ports) at `omega`, and `form` has as many samples."""
        self.like, self.omega, self.s, self.form, self.symmetric = like, omega, s, form, symmetric
        self.grid = like.grid(HELD_DENSITY)
        weights = np.exp(np.log(form.hermitian.diagonal(0, 1, 2).real).mean(1) / 2)
        weighted = concat(omega, self.grid), concat(weights, np.full(len(self.grid), len(self.grid) ** -0.5))
        self.unknowns = EntryUnknowns(like, symmetric, *weighted) if like.b is None else OutputUnknowns(like, *weighted)
        self.phi = self.unknowns.basis(omega)
        self.normal = self.unknowns.hessian(form, self.phi)

    def _misfit(self, x: Real) -> tuple[float, Real]:
        """The sum of the form, and its gradient."""
        gap = (self.unknowns.response(x, self.phi) - self.s).reshape(len(self.s), -1, 1)
        pull = (self.form.hermitian @ gap + (self.form.bilinear @ gap).conj())[:, :, 0]
        return float(np.vdot(gap, pull).real), self.unknowns.gradient(pull, self.phi)

    def unconstrained(self) -> Rational:
        """The best model of all, passive or not."""
        return self.unknowns.model(_newton_step(self.normal.copy(), self._misfit(np.zeros(self.unknowns.shape))[1]))

    def solve(self, budget: Budget, progress: Progress = silent) -> tuple[Rational, int] | None:
        """The best passive model, with the number of Newton steps. None if those run out."""
        like, unknowns, normal, grid, ports = self.like, self.unknowns, self.normal, self.grid, self.like.ports
        held, watched = map(unknowns.basis, (grid, sorted_unique(like.grid(WATCHED_DENSITY), self.omega)))
        x = np.zeros(unknowns.shape)
        weight, centres = self._misfit(x)[0] / len(grid) / ports, [x]
        for steps in range(1, MOST_STEPS + 1):
            budget.spend(step_work(like, self.symmetric))
            progress(f"looking for the closest passive model: step {steps}")
            now, (error, slope) = unknowns.response(x, held), self._misfit(x)
            pull, curvature = _barrier_derivatives(now)
            whole_slope = slope + weight * unknowns.gradient(pull, held)
            step = _newton_step(normal + weight * unknowns.hessian(curvature, held), whole_slope)
            linear = np.vdot(slope, step)
            quadratic = step.ravel() @ normal @ step.ravel() / 2
            length = 1.0
            before = _log_barrier(now)
            change = unknowns.response(step, held)
            gained = -np.vdot(whole_slope, step)
            while length > NO_STEP:
                rise = length * (linear + length * quadratic) + weight * (_log_barrier(now + length * change) - before)
                if rise <= -0.05 * length * gained:
                    break
                length *= SHRINK
            length = length if length == 1 else INSIDE * length
            known = held.shape[-1]
            if _log_barrier(trial := unknowns.response(x + length * step, watched)) == np.inf:
                tops = local_maxima(gains := gain(trial))
                held = np.concatenate([held, watched[..., tops[gains[tops] >= 1]]], -1)
                while (
                    length > NO_STEP
                    and _log_barrier(unknowns.response(x + length * step, watched[..., gains >= 1])) == np.inf
                ):
                    length *= SHRINK
            if length > NO_STEP:
                x = x + length * step
            duality_gap = weight * known * ports
            is_last_weight = duality_gap < GAP * max(error, SMALL_ERROR)
            is_centred = gained < (CENTRED if is_last_weight else NEARLY_CENTRED * length) * duality_gap
            if length > NO_STEP and (not is_centred or held.shape[-1] > known):
                continue
            if not is_last_weight:
                centres.append(x)
                weight *= WEIGHT_STEP
                continue
            places, heights = gain_peaks(model := unknowns.model(x), level=1.0)
            if heights.max() < 1:
                return model, steps
            # Peaks between the points of both grids join the first. The earlier centres lie further inside.
            held = np.concatenate([held, unknowns.basis(places[heights >= 1])], -1)
            retreats = (x + share * (inner - x) for inner in centres[::-1] for share in (0.1, 0.5, 1.0))
            x = next(each for each in retreats if _log_barrier(unknowns.response(each, held)) < np.inf)
        return None
