"""One pole relocation of relaxed matrix vector fitting (Drmač, Gugercin and Beattie, §2 and §3)."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ..arrays import TINY, Complex, Index, Real, count, joined, paired, power, unpaired
from ..measures.norm import Norm
from ..models.poles import basis
from ..models.roots import zeros
from ..models.space import RIDGE, inverse_lower
from ..records import frozen
from ..resources import in_parallel
from ..solve.placement import Region
from ..solve.samples import Samples

MOST_RESPONSES = 12  # more hardly move the poles, and each costs as much as the first
RANK_LIMIT = 1e-13  # a basis function this dependent on the others is left out
CHOLESKY_LIMIT = 1e-4  # Cholesky QR keeps about eight digits of orthogonality down to this pivot
COEFFICIENT_PRICE = RIDGE**0.5  # the one that the solve for the residues charges
SHIFT, LEAST_RIDGE = 2e-15, 1e-11  # keep the first and the second factorisation from breaking down
NORMAL_LIMIT = 1e-6  # relative errors below this are lost in the normal equations
ABOVE_ROUNDING = 1e3  # times the floor of the normal equations, where they come out singular
DAMPINGS = (0.01, 1.0, 30.0)  # in units of the squared error


@frozen
class Responses:
    """A few scalar responses that share the poles of the whole matrix."""

    omega: Real
    h: Complex  # (responses, samples)
    norm: Norm  # with one weight for all responses, or one for each
    delicate: bool  # too much dynamic range for normal equations
    region: Region

    def thinned(self, index: Index) -> "Responses":
        """The chosen samples, each weighted for the neighbours that it stands for."""
        edges = joined(-0.5, (index[1:] + index[:-1]) / 2, len(self.omega) - 0.5)
        norm = Norm(self.norm.weight[:, index] * np.sqrt(np.diff(edges)))
        return Responses(self.omega[index], self.h[:, index], norm, self.delicate, self.region)


def compress(data: Samples, tol: float, most: int = MOST_RESPONSES) -> Responses:
    """The leading real combinations of the entries, or the most varied entries where their weights differ."""
    h = data.target
    if data.reciprocal:
        rows, columns = np.triu_indices(data.ports)
        unique, copies = rows * data.ports + columns, np.where(rows == columns, 1, np.sqrt(2))[:, None]
    else:
        unique, copies = np.arange(len(h)), np.ones((len(h), 1))
    h = h[unique] * copies
    varying = paired((h - h.real.mean(1, keepdims=True)) * data.norm.weight[0 if data.norm.shared else unique])
    level = np.sqrt(np.mean(power(data.target) * data.norm.weight**2)) * (30 if data.hold_dc else 1)
    delicate = bool(tol < NORMAL_LIMIT * level)
    if not data.norm.shared:
        chosen = np.argsort(-(varying**2).sum(1), kind="stable")[:most]
        return Responses(data.omega, h[chosen], Norm(data.held_norm.weight[unique[chosen]]), delicate, data.region)
    if len(h) <= varying.shape[1]:
        energy, mixes = np.linalg.eigh(varying @ varying.T)
    else:
        energy, across = np.linalg.eigh(varying.T @ varying)
        mixes = np.linalg.qr(varying @ across[:, : -most - 1 : -1])[0][:, ::-1]
    needed = count(np.cumsum(energy) > (0.05 * tol) ** 2 * data.s.size)
    mixes = mixes[:, -min(max(needed, 1), most) :]

    return Responses(data.omega, unpaired(mixes.T @ paired(h)), data.held_norm, delicate, data.region)


def orthonormal(rows: Real, precise: bool) -> tuple[Real, Real]:
    """Q with orthonormal rows that span `rows`, and T with Q = T rows.

    One Cholesky step serves where the rows are well conditioned. Where they are not, a second follows, and a ridge
    shrinks the weakest rows of Q: without it, the poles of a clean delay drift to where their residues cancel by the
    million. A `precise` Q has no ridge, and column pivoting (§3.5.2) drops rows that depend on the others.
    """
    size = np.maximum(np.linalg.norm(rows, axis=1), TINY)
    unit = rows / size[:, None]
    if not precise:
        gram = unit @ unit.T
        with suppress(np.linalg.LinAlgError):
            if abs(t := inverse_lower(np.linalg.cholesky(gram))).max() < 1 / CHOLESKY_LIMIT:
                return t @ unit, t / size
        t = inverse_lower(np.linalg.cholesky(gram + SHIFT * len(gram) * np.eye(len(gram))))
        q = t @ unit
        ridge = t * (
            COEFFICIENT_PRICE * np.linalg.norm(unit[:, 2:], axis=1) + LEAST_RIDGE
        )  # a held DC row sets no scale
        again = inverse_lower(np.linalg.cholesky(q @ q.T + ridge @ ridge.T))
        return again @ q, again @ t / size
    q, r = np.linalg.qr(unit.T)
    if len(r) == len(rows) and abs(r.diagonal()).min() > RANK_LIMIT:
        return q.T, inverse_lower(r.T) / size
    import scipy.linalg

    turn, r, order = scipy.linalg.qr(r, pivoting=True, mode="economic")
    rank = np.count_nonzero(abs(r.diagonal()) > RANK_LIMIT)
    t = np.zeros((rank, len(rows)))
    t[:, order[:rank]] = inverse_lower(r[:rank, :rank].T)
    return (q @ turn[:, :rank]).T, t / size


def _reweighted(q: Real, ratio: Real) -> Real:
    """Orthonormal rows that span those of `q`, once each sample is multiplied by `ratio`."""
    rows = paired(unpaired(q) * ratio)
    try:
        if abs(t := np.linalg.inv(np.linalg.cholesky(rows @ rows.T))).max() * np.linalg.norm(rows) < 1 / CHOLESKY_LIMIT:
            return t @ rows
    except np.linalg.LinAlgError:
        pass
    return np.linalg.qr(rows.T)[0].T


class Projection:
    """The responses' least-squares fit on one set of poles, and the ways to move those poles."""

    def __init__(self, poles: Complex, data: Responses) -> None:
        self.poles, self.data, self.phi = poles, data, basis(poles, data.omega)
        shared = data.norm.typical
        self.q, self.t = orthonormal(paired(self.phi * shared), data.delicate)
        weighted = paired(data.h * data.norm.weight)
        if data.norm.shared:
            self.own = [self.q] * len(data.h)
            fitted = weighted @ self.q.T @ self.q
        else:
            self.own = [_reweighted(self.q, weight / shared) for weight in data.norm.weight]
            fitted = np.array([q @ row @ q for q, row in zip(self.own, weighted, strict=True)])
        self.fitted, self.remainder = unpaired(fitted) / data.norm.weight, weighted - fitted
        self.error = float(np.linalg.norm(self.remainder))
        self._shared, self._relative = shared, np.broadcast_to(data.norm.weight / shared, data.h.shape)

    def _solver(self, h: Complex) -> Callable[[Real, float, float], Real]:
        """Solves with Σ MᵀM, where M is diag(h) Qᵀ less its part in the basis (§3.5.1).

        It takes a right-hand side and two shifts of the diagonal: an absolute one, and a share of the matrix's size.
        """
        q = unpaired(self.q)
        if self.data.delicate:
            blocks = (paired(q * response) for response in h * self._relative)
            factors = [np.linalg.qr((m - m @ own.T @ own).T, mode="r") for m, own in zip(blocks, self.own, strict=True)]
            _, values, vt = np.linalg.svd(np.vstack(factors), full_matrices=False)
            squares = np.maximum(values, 1e-15 * values[0] + 1e-50) ** 2
            return lambda rhs, shift, share: vt @ rhs / (squares + shift + share * squares[0]) @ vt
        whole = paired(q * np.sqrt(power(h := h * self._relative).sum(0)))
        normal = whole @ whole.T
        floor = 1e-16 * normal.trace() + 1e-100

        def explained(k: int) -> Real:
            inside = paired(q * h[k]) @ self.own[k].T
            return inside @ inside.T

        normal -= sum(in_parallel(explained, range(len(h)), len(q) * q.size))
        size, eye = normal.diagonal().max(), np.eye(len(q))

        def solved(rhs: Real, shift: float, share: float) -> Real:
            with suppress(np.linalg.LinAlgError):  # where the poles fit exactly, rounding can cancel the floor
                return np.linalg.solve(normal + (floor + shift + share * size) * eye, rhs)
            return np.linalg.solve(normal + (ABOVE_ROUNDING * floor + shift + share * size) * eye, rhs)

        return solved

    def _zeros(self, sigma: Real) -> tuple[Complex, float]:
        c = sigma[:-1] / np.copysign(max(abs(sigma[-1]), 1e-8), sigma[-1])
        return zeros(self.poles, c), float(np.sum(abs(c / self.poles.real)))

    def relocated(self) -> tuple[Complex, float]:
        """The zeros of the fitted denominator, and θ of the stopping rule (3.8)."""
        mean = self.t @ self.phi.real.mean(1)  # the relaxed constraint fixes the denominator's mean real part
        x = self._solver(self.data.h)(mean, 0, 0)
        return self._zeros(x @ self.t / (x @ mean or 1.0))

    def descents(self) -> Iterator[Complex]:
        """Ever shorter Levenberg-Marquardt steps on the true error.

        Noise biases the fixed point of relocation. Putting the fit in place of the data gives Gauss-Newton.
        """
        solve = self._solver(self.fitted)
        pressure = (unpaired(self.remainder) * (self.fitted * self._relative).conj()).sum(0)
        slope = self.q @ paired(pressure)
        level = np.sum(self.remainder**2) / max(np.sum(self._shared[1:] ** 2), TINY)
        for damping in DAMPINGS:
            sigma = -solve(slope, damping * level, 1e-13) @ self.t
            sigma[-1] += 1
            yield self._zeros(sigma)[0]
