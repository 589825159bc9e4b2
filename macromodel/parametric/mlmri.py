"""Two-variable barycentric Loewner interpolation (Xiao, §2.3.1, after Ionita and Antoulas)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import Complex, Real, as_complex, even_indices, null_vector
from .barycentric import loewner_rows, prepared, real_terms
from .data import Sweep
from .orders import Recipe, Study, Trial, search_orders
from .surfaces import Quotient, barycentric


def _support_rows(at_support: Complex, terms: Real, held: Complex) -> Real:
    """The conditions at the support frequencies themselves, (2.95), each of which involves its own weights only."""
    gaps = np.einsum("qlj,jk->qklj", terms[:, :, None] * at_support[:, None] - held, np.eye(held.shape[2]))
    rows = np.stack([gaps, 1j * gaps], -1).reshape(len(terms) * held.shape[2], -1)
    return np.vstack([rows.real, rows.imag])


def build(sweep: Sweep, order: int, degree: int) -> Quotient:
    """Interpolate every support frequency at `degree + 1` values of the parameter, and fit the rest (2.105)."""
    sweep, support, nodes, phi = prepared(sweep, order)
    chosen = even_indices(len(sweep.theta), degree + 1)
    knots = sweep.theta[chosen, 0]
    terms = barycentric(sweep.theta, knots)

    def blocks() -> Iterator[Real]:
        for h in sweep.responses:
            held = terms[:, :, None] * h[chosen][:, support]
            yield loewner_rows(np.delete(h, support, 1), terms, held, phi)
            yield _support_rows(h[:, support], terms, held) * np.median(abs(phi).max(0))

    weights = as_complex(null_vector(blocks()).reshape(len(knots), -1))
    return Quotient(
        nodes, real_terms(weights[:, :, None, None] * sweep.s[chosen][:, support]), real_terms(weights), knots=knots
    )


def search(study: Study) -> Trial | None:
    def recipe(order: int, degree: int) -> Recipe:
        return Recipe(f"{order} support points at {degree + 1} values", partial(build, order=order, degree=degree))

    return search_orders(study, recipe, spare=1)
