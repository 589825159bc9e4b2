"""One pole relocation of relaxed matrix vector fitting (Drmač, Gugercin and Beattie, §2 and §3)."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared, as_complex, as_real, concat, count
from ..measures.norm import WeightedNorm
from ..models.poles import basis
from ..models.roots import denominator_zeros
from ..models.space import RIDGE, inverse_lower
from ..resources import in_parallel
from ..solve.placement import PoleRegion
from ..solve.samples import Samples

MOST_RESPONSES = 12  # poles are found on this many mixes of the entries; more hardly move them
RANK_LIMIT = 1e-13  # a combination of basis functions with a smaller singular value is left out
CHOLESKY_LIMIT = 1e-4  # Cholesky QR keeps about eight digits of orthogonality down to this pivot
COEFFICIENT_PRICE = RIDGE**0.5  # the ridge that the solve for the residues has too
SHIFT = 2e-15  # added to the diagonal, so that the first Cholesky factorisation cannot break down
LEAST_RIDGE = 1e-11  # the same for the second
NORMAL_LIMIT = 1e-6  # relative errors below this are lost in the normal equations
ABOVE_ROUNDING = 1e3  # singular normal equations are solved again with this multiple of their floor
AT_ONCE = 2**16  # numbers, so that the work stays in the processor's cache
DAMPINGS = (0.01, 1.0, 30.0)  # of the Levenberg-Marquardt steps, in units of the squared error

# It takes a right-hand side and two shifts of the diagonal: an absolute one, and a share of the matrix's size.
Solver = Callable[[Real, float, float], Real]


@dataclass(frozen=True, eq=False)
class Responses:
    """A few scalar responses that share the poles of the whole matrix."""

    omega: Real
    h: Complex  # (responses, samples)
    norm: WeightedNorm  # with one weight for all responses, or one for each
    ill_conditioned: bool  # too much dynamic range for normal equations
    region: PoleRegion

    @cached_property
    def typical(self) -> Real:
        return self.norm.typical

    @cached_property
    def relative(self) -> Real:
        """Each response's weights over the typical ones, for the real and the imaginary part of each sample."""
        return (self.norm.weight / self.typical).repeat(2, 1)

    @cached_property
    def weighted(self) -> Real:
        return as_real(self.h * self.norm.weight)

    def thinned(self, index: Index) -> "Responses":
        """The chosen samples, each weighted for the neighbours that it stands for."""
        edges = concat(-0.5, (index[1:] + index[:-1]) / 2, len(self.omega) - 0.5)
        norm = WeightedNorm(self.norm.weight[:, index] * np.sqrt(edges[1:] - edges[:-1]))
        return Responses(self.omega[index], self.h[:, index], norm, self.ill_conditioned, self.region)


def compress_responses(data: Samples, tol: float, most: int = MOST_RESPONSES) -> Responses:
    """The leading real combinations of the entries, or the most varied entries where their weights differ."""
    h = data.target
    if data.reciprocal:
        rows, columns = np.triu_indices(data.ports)
        unique = rows * data.ports + columns
        copies = np.where(rows == columns, 1, np.sqrt(2))[:, None]
    else:
        unique, copies = np.arange(len(h)), np.ones((len(h), 1))
    h = h[unique] * copies
    varying = as_real((h - h.real.mean(1, keepdims=True)) * data.norm.weight[0 if data.norm.shared else unique])
    level = np.sqrt(np.mean(abs_squared(data.target) * data.norm.weight**2)) * (30 if data.hold_dc else 1)
    ill_conditioned = bool(tol < NORMAL_LIMIT * level)
    if not data.norm.shared:
        chosen = np.argsort(-(varying**2).sum(1), kind="stable")[:most]
        return Responses(
            data.omega, h[chosen], WeightedNorm(data.held_norm.weight[unique[chosen]]), ill_conditioned, data.region
        )
    if len(h) <= varying.shape[1]:
        energy, mixes = np.linalg.eigh(varying @ varying.T)
    else:
        energy, across = np.linalg.eigh(varying.T @ varying)
        mixes = np.linalg.qr(varying @ across[:, : -most - 1 : -1])[0][:, ::-1]
    needed = count(np.cumsum(energy) > (0.05 * tol) ** 2 * data.s.size)
    mixes = mixes[:, -min(max(needed, 1), most) :]

    return Responses(data.omega, as_complex(mixes.T @ as_real(h)), data.held_norm, ill_conditioned, data.region)


def _inverse_factor(gram: Real) -> tuple[Real, float]:
    """The inverse of Cholesky's factor and its largest entry, which is infinite where there is none."""
    try:
        inverse = inverse_lower(np.linalg.cholesky(gram))
    except np.linalg.LinAlgError:
        return gram, np.inf
    return inverse, float(abs(inverse).max())


def orthonormal(rows: Real, precise: bool) -> tuple[Real, Real]:
    """Find Q with orthonormal rows that span `rows`, and T with Q = T rows.

    One Cholesky step serves where the rows are well conditioned. Where they are not, a second follows, and a ridge
    shrinks the weakest rows of Q: without it, the poles of a clean delay drift to where their residues cancel by the
    million. A `precise` Q has no ridge, and drops the combinations of rows that nearly vanish (§3.5.2).
    """
    if not precise:
        above = rows[:, 2:] @ rows[:, 2:].T  # a held DC point sets no scale for the ridge
        gram = above + rows[:, :2] @ rows[:, :2].T
        size = np.sqrt(gram.diagonal()) + TINY
        gram /= size * size[:, None]
        unit, largest = _inverse_factor(gram)
        if largest**2 * SHIFT * len(gram) > 0.1:
            unit = inverse_lower(np.linalg.cholesky(gram + SHIFT * len(gram) * np.eye(len(gram))))
        q = (t := unit / size) @ rows
        if largest < 1 / CHOLESKY_LIMIT:
            return q, t
        ridge = t * (COEFFICIENT_PRICE * np.sqrt(above.diagonal()) + LEAST_RIDGE * size)
        again = inverse_lower(np.linalg.cholesky(q @ q.T + ridge @ ridge.T))
        return again @ q, again @ t
    size = np.maximum(np.linalg.norm(rows, axis=1), TINY)
    unit = rows / size[:, None]
    q, r = np.linalg.qr(unit.T)
    if len(r) == len(rows) and abs(r.diagonal()).min() > RANK_LIMIT:
        return q.T, inverse_lower(r.T) / size
    turn, values, mixes = np.linalg.svd(r, full_matrices=False)
    rank = count(values > RANK_LIMIT)
    return (q @ turn[:, :rank]).T, mixes[:rank] / values[:rank, None] / size


def _reweighting(q: Real, ratios: Real) -> Real:
    """For each row of `ratios`, find the T that makes the rows of T Q diag(ratios) orthonormal."""

    def by_qr(rows: Real) -> Real:
        return inverse_lower(np.linalg.qr(rows.mT).R.mT)

    rows = q * ratios[:, None]
    gram = rows @ rows.mT
    try:
        t = inverse_lower(np.linalg.cholesky(gram))
    except np.linalg.LinAlgError:
        return by_qr(rows)
    if (poor := ~(abs(t).max((1, 2)) * np.sqrt(gram.trace(0, 1, 2)) < 1 / CHOLESKY_LIMIT)).any():
        t[poor] = by_qr(rows[poor])
    return t


def _normal_solver(normal: Real, scale: float) -> Solver:
    """Solve the normal equations, whose entries were rounded at the size `scale`."""
    floor = 1e-16 * scale + 1e-100
    size, eye = normal.diagonal().max(), np.eye(len(normal))

    def solved(rhs: Real, shift: float, share: float) -> Real:
        with suppress(np.linalg.LinAlgError):  # where the poles fit exactly, rounding can cancel the floor
            return np.linalg.solve(normal + (floor + shift + share * size) * eye, rhs)
        return np.linalg.solve(normal + (ABOVE_ROUNDING * floor + shift + share * size) * eye, rhs)

    return solved


def _qr_solver(blocks: Iterable[Real]) -> Solver:
    """Solve the normal equations of a stack of blocks without forming them, which keeps twice the digits."""
    factors = np.vstack([np.linalg.qr(block.T, mode="r") for block in blocks])
    _, values, vt = np.linalg.svd(factors, full_matrices=False)
    squares = np.maximum(values, 1e-15 * values[0] + 1e-50) ** 2
    return lambda rhs, shift, share: vt @ rhs / (squares + shift + share * squares[0]) @ vt


class Projection:
    """The responses' least-squares fit on one set of poles, and the ways to move those poles."""

    def __init__(self, poles: Complex, data: Responses) -> None:
        self.poles = poles
        self.data = data
        phi = basis(poles, data.omega)
        self._mean = phi.real.sum(1) / len(data.omega)
        phi *= data.typical
        self.q, self.t = orthonormal(as_real(phi), data.ill_conditioned)
        if data.norm.shared:
            self._fitted = data.weighted @ self.q.T @ self.q
        else:
            self._own = _reweighting(self.q, data.relative)
            products = (data.weighted * data.relative) @ self.q.T
            self._fitted = (products[:, None] @ self._own.mT @ self._own)[:, 0] @ self.q * data.relative
        self.remainder = data.weighted - self._fitted
        self.error = float(np.vdot(self.remainder, self.remainder)) ** 0.5

    @property
    def omega(self) -> Real:
        return self.data.omega

    @property
    def profile(self) -> Real:
        """The weighted squared error at each sample."""
        return abs_squared(as_complex(self.remainder)).sum(0)

    def _solver(self, weighted: Real) -> Solver:
        """Make a solver for Σ MᵀM, where M is diag(h) Qᵀ less its part in the basis (§3.5.1)."""
        q = as_complex(self.q)
        h = as_complex(weighted) / self.data.typical
        shared = self.data.norm.shared
        step = max(1, AT_ONCE // self.q.size)
        groups, work = [slice(first, first + step) for first in range(0, len(h), step)], step * len(q) * q.size

        def blocks(some: slice) -> Real:
            own = self.q if shared else self._own[some] @ (self.q * self.data.relative[some, None])
            matrices = as_real(q * h[some, None])
            matrices -= matrices @ own.mT @ own
            return matrices

        def squared_blocks(some: slice) -> Real:
            return (matrices := blocks(some)) @ matrices.mT

        def explained(some: slice) -> Real:
            inside = self.q @ as_real(q * (h[some] if shared else h[some] * self.data.relative[some, ::2])[:, None]).mT
            inside = (inside if shared else self._own[some] @ inside).reshape(-1, len(q))
            return inside.T @ inside

        if self.data.ill_conditioned:  # the difference below would cancel, so each M is formed
            normal = np.concatenate(in_parallel(squared_blocks, groups, 3 * work)).sum(0)
            if self.error**2 > NORMAL_LIMIT**2 * normal.trace():
                return _normal_solver(normal, normal.trace())
            return _qr_solver(block for some in groups for block in blocks(some))
        whole = self.q * np.sqrt(abs_squared(h).sum(0)).repeat(2)
        normal = whole @ whole.T
        return _normal_solver(normal - sum(in_parallel(explained, groups, work)), normal.trace())

    def _zeros(self, sigma: Real) -> tuple[Complex, float]:
        c = sigma[:-1] / np.copysign(max(abs(sigma[-1]), 1e-8), sigma[-1])
        return denominator_zeros(self.poles, c), float(abs(c / self.poles.real).sum())

    def relocated(self) -> tuple[Complex, float]:
        """The zeros of the fitted denominator, and θ of the stopping rule (3.8)."""
        mean = self.t @ self._mean  # the relaxed constraint fixes the denominator's mean real part
        x = self._solver(self.data.weighted)(mean, 0, 0)
        return self._zeros(x @ self.t / (x @ mean or 1.0))

    def descents(self) -> Iterator[Complex]:
        """Yield the poles after ever shorter Levenberg-Marquardt steps on the true error.

        Noise biases the fixed point of relocation. Putting the fit in place of the data gives Gauss-Newton.
        """
        solve = self._solver(self._fitted)
        pressure = (as_complex(self.remainder) * as_complex(self._fitted).conj()).sum(0) / self.data.typical
        slope = self.q @ as_real(pressure)
        level = self.error**2 / max(np.sum(self.data.typical[1:] ** 2), TINY)
        for damping in DAMPINGS:
            sigma = -solve(slope, damping * level, 1e-13) @ self.t
            sigma[-1] += 1
            yield self._zeros(sigma)[0]
