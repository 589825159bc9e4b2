"""The passive immittance of low rank that fits best, by ADMM.

It is passive if the matrices of its lossless sections are positive semidefinite, and so is the real part of the rest
at every frequency. Those are cones, so they can be scaled mode by mode until a unit costs the fit the same in all.
Each entry then has its own small normal equations, and each cone its own small eigenproblem.
"""

from itertools import pairwise

import numpy as np

from ..arrays import TINY, Complex, Index, Real, concat, is_positive_definite
from ..budget import CALL, Budget
from ..certify.sweep import local_maxima
from ..models.poles import adapted_grid, with_conjugates
from ..passivity.clipping import RELAXATION
from ..progress import Progress
from ..resources import in_parallel
from .entrywise import Equations, grams_of, inverse_grams, matrix_vector_products
from .terms import Section, Term

ROUNDS = 24  # at most; the penalties change from one round to the next
STEPS = 10  # of ADMM in each round
# The penalty on the lossless sections in each round. They are nearly alike in the band: under a light one they trade
# freely among themselves, and only under a heavy one do they settle.
LOSSLESS_PENALTIES = np.geomspace(1e-10, 1, 10)
STIFFENING = 1.4  # the penalty on the real part rises by this factor each round, for fast feasibility
EARLIEST_CUT = 7  # ranks are cut after this round if the fit is passive, since a cut would freeze a violation
LATEST_CUT = 13  # and after this one in any case
MARGIN = 3e-5  # the least eigenvalue of the real part, in the scaled units of its cone
LOW_RANK = 0.75  # a section whose rank is above this share of the ports stays whole, and free to move
KEPT_LOSS = 300.0  # while ranks are chosen, a change of the real part counts against this multiple of its size
FEWEST_CONES = 40  # the sections and grid points of the smallest problem, for the estimate of its work
HELD_DENSITY = 0.5  # the density of the grid on which passivity is enforced
CHECKED_DENSITY = 8.0  # that of the grid on which it is checked


class Cones:
    """The unknowns are (entries, functions), over the upper entries of the matrices."""

    def __init__(self, sections: list[Section], equations: Equations) -> None:
        self.sections = sections
        self.equations = equations
        self.x = equations.solved()
        self.ports, self.count = equations.present.shape
        self.upper = np.triu_indices(self.ports)
        self._entry = np.empty((self.ports, self.ports), np.intp)
        self._entry[self.upper] = self._entry[self.upper[::-1]] = np.arange(len(self.x))
        self._own = self._entry.diagonal()
        self.spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *(len(each.residues) for each in sections)]))]
        self.is_semidefinite = np.array([each.semidefinite for each in sections for _ in each.residues])
        self.free = np.ones(self.count, bool)
        self.fixed = dict[int, Term]()
        # These two are as the last step of ADMM left them.
        self._stiffened, self._semidefinite = (equations.gram, self.x[:, self.is_semidefinite])
        self._multipliers = np.empty((0, len(self.x)))

    @property
    def residual(self) -> float:
        return self.equations.residual(self.x)

    def _by_entry(self, by_mode: Real) -> Real:
        return by_mode[..., self.upper[0]] * by_mode[..., self.upper[1]]

    def _real_parts(self, omega: Real) -> tuple[Real, Real]:
        """The rows that give them, as (samples, functions), and each mode's deviation there to the power -1/2."""
        rows = np.vstack([each.at(omega).real * (0 if each.lossless else 1) for each in self.sections]).T
        covariance = inverse_grams(self.equations.gram[np.ix_(self._own, self.free, self.free)])
        variance = (rows[:, self.free] @ covariance * rows[:, self.free]).sum(2).T
        return rows, (abs(variance) / self.count + TINY) ** -0.25

    def _sizes(self) -> Real:
        """The scale of each function in each mode: the root of the coefficient that alone makes a unit of error."""
        return self.equations.gram[self._own].diagonal(0, 1, 2).T ** -0.25

    def _positive(self, entries: Real, margin: float) -> Real:
        """The nearest entries whose matrix has no eigenvalue below the margin."""
        if is_positive_definite(matrix := entries[self._entry] - margin * np.eye(self.ports)):
            return entries
        values, vectors = np.linalg.eigh(matrix)
        low = vectors[:, values < 0] * np.sqrt(-values[values < 0])
        return entries + (low @ low.T)[self.upper]

    def step(self, grid: Real, real_part_penalty: float, lossless_penalty: float) -> None:
        """Run one round of ADMM, with these penalties on the real part and on the lossless sections.

        The grid may have grown at its end since the last round.
        """
        rows, scale = self._real_parts(grid)
        free = self.free
        first = int(self.is_semidefinite.sum())
        rows = np.vstack([np.eye(self.count)[self.is_semidefinite], rows])
        scale = self._by_entry(np.vstack([1 / self._sizes()[self.is_semidefinite], scale]))
        on_grid = np.arange(len(rows)) >= first
        pull = np.where(on_grid, real_part_penalty / len(grid), lossless_penalty)[:, None] * scale
        gram, held = self.equations.gram, self.x * ~free
        self._stiffened = grams_of(rows[:, free], pull * scale)
        self._stiffened += gram if free.all() else gram[np.ix_(np.arange(len(gram)), free, free)]
        products = (
            self.equations.products - matrix_vector_products(gram, held) - (pull * scale * (rows @ held.T)).T @ rows
        )[:, free]
        covariance = inverse_grams(self._stiffened)
        dual = np.pad(self._multipliers, ((0, len(rows) - len(self._multipliers)), (0, 0))) / pull
        feasible = (now := rows @ self.x.T) * scale

        def project(k: int) -> None:
            mixed = RELAXATION * scale[k] * now[k] + (1 - RELAXATION) * feasible[k] + dual[k]
            feasible[k] = self._positive(mixed, MARGIN if on_grid[k] else 0)
            dual[k] = mixed - feasible[k]
            now[k] = pull[k] * (feasible[k] - dual[k])

        for _ in range(STEPS):
            in_parallel(project, range(len(rows)), 200 * self.ports**3)
            self.x[:, free] = matrix_vector_products(covariance, products + now.T @ rows[:, free])
            now = rows @ self.x.T
        self._multipliers = dual * pull
        self._semidefinite = (feasible[:first] / scale[:first]).T

    def _term(self, k: int, x: Real, sizes: Real, least: float) -> Term:
        entries = x[:, self.spans[k]]
        present = self.equations.present[:, self.spans[k].start]
        values: Complex = entries @ [1, 1j] if entries.shape[1] > 1 else entries[:, 0]
        return Term.of(self.sections[k], values[self._entry] * np.outer(present, present), sizes, least)

    def fix_low_ranks(self, least: float, grid: Real) -> None:
        """Cut the ranks of the lossy sections one at a time, while the others make up for what each loses.

        Where the data hardly show the real part, a cut could turn it negative at no cost, and nothing might be left to
        mend it. So it is also held to its own size.
        """
        rows, scale = self._real_parts(grid[grid <= 1])
        loss = abs(rows @ self.x[self._own].T) + MARGIN / scale**2
        self._stiffened += grams_of(rows, self._by_entry(1 / (KEPT_LOSS * loss)))
        covariance = inverse_grams(self._stiffened)
        for k, (section, span) in enumerate(zip(self.sections, self.spans, strict=True)):
            if section.lossless or section.spare:
                continue
            sizes = abs(covariance[self._own].diagonal(0, 1, 2)[:, span]).min(1) ** 0.25
            if len((term := self._term(k, self.x, sizes, least)).right) > LOW_RANK * self.ports:
                continue
            matrix = term.matrix[self.upper]
            for index, value in zip(range(span.start, span.stop), (matrix.real, matrix.imag), strict=False):
                along = covariance[:, index] / covariance[:, index, index, None]
                self.x += along * (value - self.x[:, index])[:, None] * self.free
                covariance -= along[:, :, None] * covariance[:, None, index].copy()
                self.free[index] = False
            self.fixed[k] = term

    def violations(self, omega: Real) -> Real:
        """Find the frequencies at which the real part is most negative."""

        def depth(at: tuple[Real, Real]) -> float:
            matrix = (self.x @ at[0])[self._entry] * np.outer(at[1], at[1])
            return 0 if is_positive_definite(matrix) else -np.linalg.eigvalsh(matrix)[0]

        depths = np.array(in_parallel(depth, zip(*self._real_parts(omega), strict=True), 100 * self.ports**3))
        worst: Index = local_maxima(depths)
        return omega[worst[depths[worst] > 0]]

    def terms(self, least: float) -> list[Term]:
        """The sections with their matrices.

        A lossless one is passive at any rank, so it loses what is below `least`.
        """
        x, sizes = self.x.copy(), self._sizes()
        x[:, self.is_semidefinite] = self._semidefinite
        return [
            self.fixed.get(k) or self._term(k, x, sizes[span.start], least if section.lossless else 0)
            for k, (section, span) in enumerate(zip(self.sections, self.spans, strict=True))
        ]


def _grid(sections: list[Section], density: float) -> Real:
    return adapted_grid(with_conjugates(np.array([each.pole for each in sections if not each.lossless])), density)


def _round_work(ports: int, cones: int) -> float:
    return STEPS * cones * (CALL / 20 + 1500 * ports**2)


def least_work(ports: int) -> float:
    return len(LOSSLESS_PENALTIES) * _round_work(ports, FEWEST_CONES)


def enforce_cones(cones: Cones, least: float, most: float, budget: Budget, progress: Progress) -> bool:
    """Run ADMM until a fine sweep finds no violation, and drop the lossy states that are worth less than `least`.

    It returns False once the residual passes `most`, or if a violation is left when the rounds or the budget end.
    """
    grid, dense = (_grid(cones.sections, density) for density in (HELD_DENSITY, CHECKED_DENSITY))
    cutting = ROUNDS
    for done in range(ROUNDS):
        if budget.spent or not cones.residual <= most:
            break
        budget.spend(_round_work(cones.ports, len(grid) + cones.count))
        progress(f"enforcing passivity on the sections: round {done + 1}")
        if done == cutting:
            cones.fix_low_ranks(least, grid)
        cones.step(grid, STIFFENING**done, LOSSLESS_PENALTIES[min(done, len(LOSSLESS_PENALTIES) - 1)])
        if done < EARLIEST_CUT - 2:
            continue
        if not len(new := cones.violations(dense)) and done > max(len(LOSSLESS_PENALTIES) - 2, cutting):
            return True
        if done + 1 >= (LATEST_CUT if len(new) else EARLIEST_CUT):
            cutting = min(cutting, done + 1)
        grid = concat(grid, np.setdiff1d(new, grid))
    return False
