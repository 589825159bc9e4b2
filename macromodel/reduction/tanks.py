"""Fewer tanks above the band, for the same reactance in it.

With u = 1 / ω² of each tank, a coil and the tanks give X / ω = L + Σ M / (1 - u ω²), and all the matrices are positive
semidefinite. A Galerkin projection keeps them so, and keeps each u between the given ones: it is Gauss-Radau
quadrature with matrix weights. Each direction gets a tank at its own frequency, where fixed ones would take several.
The tanks share one damping σ, which only puts -(s² + 2σs) in the place of ω².
"""

from dataclasses import replace

import numpy as np

from ..arrays import Real, rms
from ..models.immittance import COIL, Section, Term

SHAPES = 3  # over the band; so there are at most so many tanks for each port
BLUNTEST = 30.0  # half-widths from the band; nearer, damping would change the reactance there


def _is_above(term: Term) -> bool:
    return term.section.lossless and abs(term.section.pole) > 1


def fewer_tanks(terms: list[Term], omega: Real, level: Real, least: float) -> list[Term]:
    """A state is dropped if it is worth less than `least`, against the `level` (samples, ports) at each `omega`."""
    *tanks, coil = sorted(filter(_is_above, terms), key=lambda term: abs(term.section.pole))
    u, first = np.array([abs(term.section.pole) for term in tanks]) ** -2, omega[0] ** 2
    bending = omega * (omega**2 - omega[:1] ** 2)  # what a tank adds to a coil that matches it at the first row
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
    factors, damping = (1 - first * u) / (2 * u**2), min(-term.section.pole.real for term in tanks)
    return [
        *(term for term in terms if not _is_above(term)),
        *(
            Term(Section.tank(k**-0.5, damping), c * row[:, None], row[None])
            for k, c, row in zip(u, factors, rows, strict=True)
        ),
        Term.of(coil.section, COIL * rest, np.sqrt(COIL) * coil_sizes, least),
    ]


def damped(terms: list[Term], omega: Real, loss: Real, least: float) -> list[Term]:
    """Each tank above the band gets as much more damping as adds `least` to the real part, against `loss`.

    That keeps it passive. It then rings less, and the certificate needs fewer cells for it.
    """

    def blunted(term: Term) -> Term:
        if not (_is_above(term) and (pole := term.section.pole).imag):
            return term
        added = rms(term.section.at(omega)[0].real * ((1 / loss) @ abs(term.left[:, 0] * term.right[0])))
        damping = min(-pole.real * (1 + least / added), max(-pole.real, (pole.imag - 1) / BLUNTEST))
        return replace(term, section=Section.tank(abs(pole), damping))

    return list(map(blunted, terms))
