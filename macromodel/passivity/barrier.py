"""The closest passive model on given poles, by an interior-point method.

Passivity is the barrier -log det(I - SᴴS) on a grid of frequencies (Boyd and Vandenberghe, Convex Optimization, §11.3).
Unlike cuts, it takes any quadratic form of the error, and nearly lossless data cost it no more steps than others. But
each step solves for all entries together, so it serves few ports only.
"""

import numpy as np

from ..arrays import Complex, Real, as_real, gain, sorted_unique
from ..budget import CALL, Budget
from ..certify.sweep import gain_peaks, local_maxima
from ..measures.forms import QuadraticForm, bilinear_trace, hermitian_trace
from ..models.matrices import adjoint, inverse_cholesky, product
from ..models.poles import adapted_grid, basis, with_conjugates
from ..models.rational import Rational
from ..records import frozen

HELD_DENSITY = 1.3  # of the grid that carries the barrier
WATCHED_DENSITY = 6.0  # of the one that no step may violate; its peaks join the first
DEPENDENT = 1e-8  # combinations of the basis that are this much weaker than the strongest are left out
USUAL_STEPS = 50  # of Newton's method, for the estimate of the work
MOST_STEPS = 120
RIDGE = 1e-13  # added to a Hessian whose diagonal is one
NO_STEP = 1e-9  # of a Newton step
SHRINK = 0.6  # of a step that is too long
INSIDE = 0.85  # of a step that was shortened, to stay off the boundary
CENTRED = 0.1  # of the barrier's whole weight: a step that gains less ends the work at that weight
WEIGHT_STEP = 0.1  # the next weight, against the last
GAP = 0.1  # of the error: the duality gap at which it ends
SMALL_ERROR = 0.1  # in the form's units, where one is a miss; the gap is taken against no less


def step_work(poles: int, ports: int, symmetric: bool) -> float:
    """The work of one Newton step, in products. The grid has about five points for each pole."""
    entries = ports * (ports + 1) // 2 if symmetric else ports**2
    return 2 * CALL + 5 * entries**2 * (poles + 10) ** 3 + (entries * poles) ** 3 / 3


def whole_work(poles: int, ports: int, symmetric: bool) -> float:
    return USUAL_STEPS * step_work(poles, ports, symmetric)


class _Unknowns:
    """The coefficients of each distinct entry of S, on combinations of the basis that are well conditioned."""

    def __init__(self, poles: Complex, ports: int, symmetric: bool, weighted_basis: Complex) -> None:
        self.poles, self.ports = poles, ports
        index = np.arange(ports**2).reshape(ports, ports)
        unknown = np.unique(np.minimum(index, index.T) if symmetric else index, return_inverse=True)[1].ravel()
        self.spread = np.eye(unknown.max() + 1)[unknown]  # (entries, distinct entries)
        sizes = np.linalg.norm(weighted_basis, axis=1)[:, None]
        turn, values, _ = np.linalg.svd(as_real(weighted_basis / sizes), full_matrices=False)
        self.turn = ((turn / values)[:, values > DEPENDENT * values[0]] / sizes).T
        self.shape = self.spread.shape[1], len(self.turn)

    def basis(self, omega: Real) -> Complex:
        return (self.turn @ as_real(basis(self.poles, omega))).view(complex)

    def response(self, x: Real, phi: Complex) -> Complex:
        return (self.spread @ x @ as_real(phi)).view(complex).T.reshape(-1, self.ports, self.ports)

    def model(self, x: Real) -> Rational:
        terms = (self.spread @ x @ self.turn).T.reshape(-1, self.ports, self.ports)
        return Rational(self.poles, terms[:-1], terms[-1])

    def gradient(self, pull: Complex, phi: Complex) -> Real:
        """The gradient of Σ 2 Re(pullᴴ d), for `pull` as (rows, entries)."""
        return 2 * self.spread.T @ as_real(pull.T) @ as_real(phi).T

    def hessian(self, form: QuadraticForm, phi: Complex) -> Real:
        entries, size = self.shape
        first, second = np.triu_indices(entries)
        both = (self.spread[:, None, first] * self.spread[None, :, second]).reshape(-1, len(first))
        hermitian, bilinear = (both.T @ each.reshape(len(each), -1).T for each in (form.hermitian, form.bilinear))
        found = np.empty((entries, size, entries, size))
        rows = as_real(phi).T
        mirrored = phi.conj()
        for e, g, h, b in zip(first, second, hermitian.conj(), bilinear.conj(), strict=True):
            found[e, :, g] = block = as_real(h * phi + b * mirrored) @ rows
            found[g, :, e] = block.T
        return 2 * found.reshape(entries * size, -1)


def _log_barrier(s: Complex) -> float:
    """The barrier -Σ log det(I - SᴴS). It is infinite unless every gain is below one."""
    rest = np.array((np.eye(s.shape[1]) - product(adjoint(s), s)).transpose(1, 2, 0), order="C")
    total = 0.0
    for k in range(len(rest)):
        if not (pivot := rest[k, k].real).min() > 0:
            return np.inf
        total -= np.log(pivot).sum()
        rest[k + 1 :, k + 1 :] -= rest[k + 1 :, k, None] * (rest[k, k + 1 :] / pivot)
    return total


def _barrier_derivatives(s: Complex) -> tuple[Complex, QuadraticForm]:
    """The barrier's gradient in the entries of S, and half its second derivative."""
    eye = np.eye(s.shape[1])
    root = inverse_cholesky(eye - product(adjoint(s), s))
    pull = product(s, inverse := product(adjoint(root), root))
    curvature = QuadraticForm(hermitian_trace(eye + product(pull, adjoint(s)), inverse), bilinear_trace(adjoint(pull)))
    return pull.reshape(len(s), -1), curvature


def _newton_step(hessian: Real, slope: Real) -> Real:
    scale = hessian.diagonal() ** -0.5
    scaled = hessian * scale * scale[:, None]
    scaled.flat[:: len(scaled) + 1] += RIDGE
    return -(scale * np.linalg.solve(scaled, scale * slope.ravel())).reshape(slope.shape)


@frozen
class ClosestPassive:
    model: Rational
    steps: int
    error: float  # the sum of the form
    _unknowns: _Unknowns
    _x: Real
    _hessian: Real  # of the error and the barrier together

    def needed_poles(self, growth: float) -> Complex:
        """The poles that stay if the least useful are dropped in turn, until the error has grown by this share.

        The growth is estimated to second order, as in Hassibi and Stork's Optimal Brain Surgeon.
        """
        poles, (entries, _) = self.model.poles, self._x.shape
        scale = self._hessian.diagonal() ** -0.5
        root = np.linalg.cholesky(self._hessian * scale * scale[:, None] + RIDGE * np.eye(len(scale)))
        whitened = root.T @ (self._x.ravel() / scale)
        # To drop a pole is to confine x to a subspace. These are its normals, where the Hessian is the identity.
        normals = np.linalg.solve(root, np.kron(np.eye(entries), self._unknowns.turn) * scale[:, None])
        normals = normals.reshape(len(scale), entries, -1)[:, :, :-1]
        left = {
            pole: normals[:, :, (poles == pole) | (poles == pole.conjugate())].reshape(len(scale), -1)
            for pole in poles[poles.imag >= 0]
        }
        allowed = growth * max(self.error, SMALL_ERROR)
        while len(left) > 1:
            left = {pole: np.linalg.qr(columns)[0] for pole, columns in left.items()}
            costs = {pole: np.sum((whitened @ columns) ** 2) / 2 for pole, columns in left.items()}
            cheapest = min(costs, key=costs.__getitem__)
            if (allowed := allowed - costs[cheapest]) < 0:
                break
            dropped = left.pop(cheapest)
            left = {pole: columns - dropped @ (dropped.T @ columns) for pole, columns in left.items()}
        return with_conjugates(np.array(list(left)))


def closest_passive(
    poles: Complex, omega: Real, s: Complex, form: QuadraticForm, symmetric: bool, budget: Budget
) -> ClosestPassive | None:
    """The passive model that minimises the sum of `form` over the rows `omega` of the data `s`."""
    ports, grid = s.shape[1], adapted_grid(poles, HELD_DENSITY)
    weights = np.exp(np.log(form.hermitian.diagonal(0, 1, 2).real).mean(1) / 2)
    stack = np.hstack([basis(poles, omega) * weights, basis(poles, grid) / np.sqrt(len(grid))])
    unknowns = _Unknowns(poles, ports, symmetric, stack)
    phi, held, watched = map(unknowns.basis, (omega, grid, sorted_unique(adapted_grid(poles, WATCHED_DENSITY), omega)))
    normal = unknowns.hessian(form, phi)

    def misfit(x: Real) -> tuple[float, Real]:
        gap = (unknowns.response(x, phi) - s).reshape(len(s), 1, -1)
        pull = (form.hermitian * gap).sum(2) + (form.bilinear * gap).sum(2).conj()
        return float(np.vdot(gap, pull).real), unknowns.gradient(pull, phi)

    x = np.zeros(unknowns.shape)
    weight, centres = misfit(x)[0] / len(grid) / ports, [x]
    for steps in range(1, MOST_STEPS + 1):
        budget.spend(step_work(len(poles), ports, symmetric))
        now, (error, slope) = unknowns.response(x, held), misfit(x)
        pull, curvature = _barrier_derivatives(now)
        whole_slope = slope + weight * unknowns.gradient(pull, held)
        step = _newton_step(hessian := normal + weight * unknowns.hessian(curvature, held), whole_slope)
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
        known = held.shape[1]
        if _log_barrier(trial := unknowns.response(x + length * step, watched)) == np.inf:
            tops = local_maxima(gains := gain(trial))
            held = np.hstack([held, watched[:, tops[gains[tops] >= 1]]])
            while (
                length > NO_STEP
                and _log_barrier(unknowns.response(x + length * step, watched[:, gains >= 1])) == np.inf
            ):
                length *= SHRINK
        if length > NO_STEP:
            x = x + length * step
        if length > NO_STEP and (gained >= CENTRED * weight * known or held.shape[1] > known):
            continue
        if weight * known * ports >= GAP * max(error, SMALL_ERROR):
            centres.append(x)
            weight *= WEIGHT_STEP
            continue
        places, heights = gain_peaks(model := unknowns.model(x), level=1.0)
        if heights.max() < 1:
            return ClosestPassive(model, steps, error, unknowns, x, hessian)
        # Peaks between the points of both grids join the first. The earlier centres lie further inside.
        held = np.hstack([held, unknowns.basis(places[heights >= 1])])
        retreats = (x + share * (inner - x) for inner in centres[::-1] for share in (0.1, 0.5, 1.0))
        x = next(each for each in retreats if _log_barrier(unknowns.response(each, held)) < np.inf)
    return None
