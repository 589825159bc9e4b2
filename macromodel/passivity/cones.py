"""The passive immittance of low rank that fits best, by ADMM.

It is passive if the matrices of its lossless sections are positive semidefinite, and so is the real part of the rest
at every frequency. Those are cones, so they can be scaled mode by mode until a unit costs the fit the same in all.
Each entry then has its own small normal equations, and each cone its own small eigenproblem.
"""

from itertools import pairwise

import numpy as np

from ..arrays import TINY, Complex, Index, Real, joined
from ..budget import CALL, Budget
from ..certify.sweep import summits
from ..models.immittance import Section, Term
from ..models.poles import adapted_grid, closed
from ..progress import Progress
from ..resources import in_parallel

ROUNDS, STEPS = 24, 10
FIRMER = 10.0  # each round, for the lossless sections, which must have settled by then
FIRST_ROUNDS = 6  # before the ranks are chosen
RELAXATION = 1.7
STIFFENING = 1.5  # of the penalty, each round: a little optimality for much faster feasibility
MARGIN = 3e-5  # of loss, in a cone's own units
LOW_RANK = 0.5  # of the ports; a section of higher rank stays whole, and free to move
FEWEST_CONES = 60  # sections and points of the grid together
DENSITIES = 1.0, 8.0  # of the grid that is held, and of the one that is checked


def _inverse(gram: Real) -> Real:
    scale = gram.diagonal(0, 1, 2)[:, None] ** -0.5
    found = np.linalg.inv(gram * scale * scale.mT)
    found *= scale
    found *= scale.mT
    return found


def _times(matrices: Real, vectors: Real) -> Real:
    return (matrices @ vectors[:, :, None])[:, :, 0]


class Cones:
    """It minimises Σ xᵀ G x - 2 xᵀ p. Unknowns are (entries, functions), over the upper entries of the matrices."""

    def __init__(self, sections: list[Section], gram: Real, products: Real, present: Real, energy: float) -> None:
        """`present` is (modes, functions), and zero where a mode has no such function. `energy` is that of the data."""
        self.sections, self.gram, self.products, self.present = sections, gram, products, present
        self.energy = energy
        self.ports, self.count = present.shape
        self.upper = np.triu_indices(self.ports)
        self.spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *(len(each.residues) for each in sections)]))]
        self.free, self.fixed = np.ones(self.count, bool), dict[int, Term]()
        self.uncut = np.inf  # the residual before any rank was cut
        self.x, self._inverse = _times(_inverse(gram), products), gram

    @property
    def residual(self) -> float:
        """The weighted rms."""
        return float(
            np.sqrt(abs(self.energy + np.vdot(self.x, _times(self.gram, self.x) - 2 * self.products)) / len(self.x))
        )

    def _matrix(self, entries: Complex) -> Complex:
        found = np.empty((self.ports, self.ports), entries.dtype)
        found[self.upper] = found[self.upper[::-1]] = entries
        return found

    def _by_entry(self, by_mode: Real) -> Real:
        return by_mode[self.upper[0]] * by_mode[self.upper[1]]

    def _scales(self, rows: Real) -> Real:
        """For each entry and linear function of the unknowns: about one over its deviation for a unit of error."""
        covariance = _inverse(self.gram[self.upper[0] == self.upper[1]][:, self.free][:, :, self.free])
        return self._by_entry(
            (abs((covariance @ rows[self.free] * rows[self.free]).sum(1)) / self.count + TINY) ** -0.25
        )

    def _real_parts(self, omega: Real) -> Real:
        """Of the lossy functions, as (functions, samples)."""
        return np.vstack([each.at(omega).real * (not each.lossless) for each in self.sections])

    def _positive(self, cone: tuple[Real, float]) -> Real:
        """The nearest entries whose matrix has no eigenvalue below the margin."""
        entries, margin = cone
        values, vectors = np.linalg.eigh(self._matrix(entries))
        low = vectors[:, values < margin]
        return entries + (low * (margin - values[values < margin]) @ low.T)[self.upper]

    def step(self, grid: Real, stiffening: float, firmer: float, dual: Real) -> Real:
        """Some iterations, with a `firmer` penalty on the lossless sections. `dual` is that of the earlier ones."""
        lossless = np.array([each.lossless for each in self.sections for _ in each.residues])
        rows, free = np.hstack([np.eye(self.count)[:, lossless & self.free], self._real_parts(grid)]), self.free
        scale, on_grid = self._scales(rows), np.arange(rows.shape[1])[::-1] < len(grid)
        penalty, margins = stiffening / len(grid) * np.where(on_grid, 1, firmer), MARGIN * on_grid
        stiffness = (penalty * scale**2) @ (rows[free][:, None] * rows[free]).reshape(-1, rows.shape[1]).T
        gram = self.gram[:, free][:, :, free]
        self._inverse = _inverse(gram + stiffness.reshape(gram.shape))
        held, dual = self.x * ~free, np.pad(dual, ((0, 0), (0, rows.shape[1] - dual.shape[1]))) / penalty
        products, offset = (self.products - _times(self.gram, held))[:, free], held @ rows * scale
        feasible = now = self.x @ rows * scale
        for _ in range(STEPS):
            mixed = RELAXATION * now + (1 - RELAXATION) * feasible + dual
            feasible = np.column_stack(
                in_parallel(self._positive, zip(mixed.T, margins, strict=True), 20 * self.ports**3)
            )
            dual = mixed - feasible
            pull = (penalty * scale * (feasible - dual - offset)) @ rows[free].T
            self.x[:, free] = _times(self._inverse, products + pull)
            now = self.x @ rows * scale
        return dual * penalty

    def _truncated(self, k: int, sizes: Real, least: float) -> Term:
        """Section `k` without the parts that are below `least`, once each mode is divided by its size."""
        section, entries = self.sections[k], self.x[:, self.spans[k]] / self._by_entry(sizes)[:, None]
        if entries.shape[1] > 1:
            left, values, right = np.linalg.svd(self._matrix(entries @ [1, 1j]))
        else:
            values, left = np.linalg.eigh(self._matrix(entries[:, 0]))
            values, right = np.maximum(values, 0) if section.lossless else values, left.T
        kept, sizes = abs(values) > least, sizes * self.present[:, self.spans[k].start]
        return Term(section, sizes[:, None] * left[:, kept] * values[kept], right[kept] * sizes)

    def fix_low_ranks(self, least: float) -> None:
        """One section at a time, while the others make up for what it loses. Lossless ones are fixed at any rank."""
        self.uncut, covariance, own = self.residual, self._inverse, self.upper[0] == self.upper[1]
        for k, (section, span) in enumerate(zip(self.sections, self.spans, strict=True)):
            term = self._truncated(k, abs(covariance[own].diagonal(0, 1, 2)[:, span]).min(1) ** 0.25, least)
            if not section.lossless and (section.spare or len(term.right) > LOW_RANK * self.ports):
                continue
            matrix = (term.left @ term.right)[self.upper]
            for index, value in zip(range(span.start, span.stop), (matrix.real, matrix.imag), strict=False):
                along = covariance[:, index] / covariance[:, index, index, None]
                self.x += along * (value - self.x[:, index])[:, None] * self.free
                covariance -= along[:, :, None] * covariance[:, None, index].copy()
                self.free[index] = False
            self.fixed[k] = term

    def violations(self, omega: Real) -> Real:
        rows = self._real_parts(omega)
        parts = (self.x @ rows * self._scales(rows)).T
        least = np.array(in_parallel(lambda each: np.linalg.eigvalsh(self._matrix(each))[0], parts, 10 * self.ports**3))
        worst: Index = summits(-least)
        return omega[worst[least[worst] < 0]]

    def terms(self) -> list[Term]:
        sizes = self.gram[self.upper[0] == self.upper[1]].diagonal(0, 1, 2) ** -0.25
        return [self.fixed.get(k) or self._truncated(k, sizes[:, span.start], 0) for k, span in enumerate(self.spans)]


def _grid(sections: list[Section], density: float) -> Real:
    return adapted_grid(closed(np.array([each.pole for each in sections if not each.lossless])), density)


def _round_work(ports: int, cones: int) -> float:
    return STEPS * cones * (CALL / 20 + 1500 * ports**2)


def least_work(ports: int) -> float:
    return (FIRST_ROUNDS + 2) * _round_work(ports, FEWEST_CONES)


def passive_terms(cones: Cones, least: float, most: float, budget: Budget, progress: Progress) -> list[Term] | None:
    """A state that is worth less than `least` to the fit is dropped.

    None once the residual passes `most`, or if a fine sweep still finds a violation when rounds or budget end.
    """
    (grid, dense), dual = (_grid(cones.sections, density) for density in DENSITIES), cones.x[:, :0]
    for done in range(ROUNDS):
        if budget.spent or not cones.residual <= most:
            break
        budget.spend(_round_work(cones.ports, len(grid) + cones.count))
        progress(f"enforcing passivity on the sections: round {done + 1}")
        if done == FIRST_ROUNDS:
            cones.fix_low_ranks(least)
            dual = dual[:, :0]
        dual = cones.step(grid, STIFFENING**done, FIRMER**done, dual)
        if done in (FIRST_ROUNDS - 2, *range(FIRST_ROUNDS + 1, ROUNDS)):
            if not len(new := cones.violations(dense)) and done > FIRST_ROUNDS:
                return cones.terms()
            grid = joined(grid, np.setdiff1d(new, grid))
    return None
