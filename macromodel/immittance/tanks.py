"""Fewer tanks above the band, for the same reactance in it.

With u = 1 / ω² of each tank, a coil and the tanks give X / ω = L + Σ M / (1 - u ω²), and all the matrices are positive
semidefinite. A Galerkin projection keeps them so, and keeps each u between the given ones: it is Gauss-Radau
quadrature with matrix weights. Each direction gets a tank at its own frequency, where fixed ones would take several.
The tanks share one damping σ, which only puts -(s² + 2σs) in the place of ω².
"""

from dataclasses import replace

import numpy as np

from ..arrays import Real, rms
from .model import full_rank_work, low_rank_work
from .terms import COIL, Section, Term

SHAPES = 3  # the reactance is matched in this many shapes over the band, so a port has as many tanks at most
# The sets of shared tanks to try, in multiples of the top frequency.
SHARED_PLACES = (2.8,), (2.0, 3.4), (1.5, 2.0, 3.4)
LEAST_HALF_WIDTHS = 30.0  # a tank stays this many half-widths from the band, or damping would change the reactance


def _is_above(term: Term) -> bool:
    return term.section.lossless and abs(term.section.pole) > 1


def fewer_tanks(terms: list[Term], omega: Real, level: Real, least: float) -> list[Term]:
    """Merge the tanks above the band. A state is dropped if it is worth less than `least` against the `level`."""
    *tanks, coil = sorted(filter(_is_above, terms), key=lambda term: abs(term.section.pole))
    u = np.array([abs(term.section.pole) for term in tanks]) ** -2
    first = omega[0] ** 2
    bending = omega * (omega**2 - omega[:1] ** 2)  # what a tank adds to a coil that matches it at the first point
    sizes, coil_sizes = (((each[:, None] / level) ** 2).mean(0) ** -0.25 for each in (bending, omega))
    henries = np.array([term.matrix for term in tanks]) * (2 * u / (1 - first * u))[:, None, None]
    masses = henries * u[:, None, None] / np.outer(sizes, sizes)

    _, heights, shapes = np.linalg.svd(bending[:, None] ** 0.5 / (1 - np.outer(omega**2, u)), full_matrices=False)
    shapes = (heights[:, None] * shapes)[:SHAPES] / np.sqrt(bending.sum())
    loewner, shifted = (
        np.einsum("ak,bk,kij->aibj", shapes * each, shapes, masses, optimize=True).reshape(len(shapes) * len(sizes), -1)
        for each in (1, u)
    )
    values, vectors = np.linalg.eigh(loewner)
    basis = vectors[:, values > least] / np.sqrt(values[values > least])
    u, turn = np.linalg.eigh(basis.T @ shifted @ basis)
    rows = (basis @ turn).T @ np.tensordot(shapes, masses, 1).reshape(len(basis), -1) * sizes

    rest = coil.matrix / COIL + henries.sum(0) - rows.T / u @ rows
    factors = (1 - first * u) / (2 * u**2)
    damping = min(-term.section.pole.real for term in tanks)
    return [
        *(term for term in terms if not _is_above(term)),
        *(
            Term(Section.tank(k**-0.5, damping), c * row[:, None], row[None])
            for k, c, row in zip(u, factors, rows, strict=True)
        ),
        Term.of(coil.section, COIL * rest, np.sqrt(COIL) * coil_sizes, least),
    ]


def _merged(far: list[Term], coil: Term, shared: list[Section], omega: Real, level: Real) -> tuple[list[Real], float]:
    """The matrices of the `shared` tanks and of the coil that stand for the `far` ones, and the worst mode's error."""
    from scipy.optimize import nnls

    shapes = np.array([each.at(omega)[0].imag for each in (*shared, coil.section, coil.section)]).T
    shapes[:, -1] *= -1  # the coil may shrink too
    sizes = np.linalg.norm(shapes, axis=0)
    matrices = np.array([term.matrix for term in far])
    gaps = []
    mixes = []
    for term in far:
        reactance = term.section.at(omega)[0].imag
        mixes.append(nnls(shapes / sizes / omega[:, None], reactance / omega)[0] / sizes)
        gaps.append(shapes @ mixes[-1] - reactance)
    *tanks, more, less = np.tensordot(np.transpose(mixes), matrices, 1)
    errors = np.transpose(gaps) @ matrices.diagonal(0, 1, 2) / level
    return [*tanks, coil.matrix + more - less], float(np.sqrt((errors**2).mean(0).max()))


def shared_tanks(terms: list[Term], omega: Real, level: Real, allowed: float) -> list[Term]:
    """Merge the tanks far above the band into a few that all ports share, where a simulator gains by that.

    Each becomes a mix of the shared ones with no negative part, so the sum stays passive.
    """
    *tanks, coil = sorted(filter(_is_above, terms), key=lambda term: abs(term.section.pole))
    ports, best, most_saved = len(coil.left), terms, 0.0
    for places in SHARED_PLACES:
        far = [term for term in tanks if abs(term.section.pole) > places[0]]
        if (saved := low_rank_work(ports, len(far)) - len(places) * full_rank_work(ports)) <= most_saved:
            continue
        shared = [Section.tank(at, min(-term.section.pole.real for term in far)) for at in places]
        matrices, error = _merged(far, coil, shared, omega, level)
        if error <= allowed and np.linalg.eigvalsh(matrices[-1])[0] >= 0:
            kept = [term for term in terms if term is not coil and term not in far]
            both = zip([*shared, coil.section], matrices, strict=True)
            merged = [Term.of(section, each, np.ones(ports), 1e-12 * abs(each).max()) for section, each in both]
            best, most_saved = kept + merged, saved
    return best


def with_more_damping(terms: list[Term], omega: Real, loss: Real, least: float) -> list[Term]:
    """Give each tank above the band as much more damping as adds `least` to the real part, against `loss`.

    That keeps it passive. It then rings less, and the certificate needs fewer cells for it.
    """

    def with_damping(term: Term) -> Term:
        if not (_is_above(term) and (pole := term.section.pole).imag):
            return term
        added = rms(term.section.at(omega)[0].real * ((1 / loss) @ abs(term.matrix.diagonal())))
        damping = min(-pole.real * (1 + least / added), max(-pole.real, (pole.imag - 1) / LEAST_HALF_WIDTHS))
        return replace(term, section=Section.tank(abs(pole), damping))

    return list(map(with_damping, terms))
