"""The polynomial barycentric rational Loewner method (Xiao, chapter 4)."""

from functools import partial

import numpy as np

from ..arrays import as_complex, null_vector
from .barycentric import loewner_rows, prepared, real_terms
from .data import Sweep
from .orders import Recipe, Study, Trial, search_orders
from .surfaces import Quotient, exponents, legendre


def build(sweep: Sweep, order: int, degree: int) -> Quotient:
    """Fit barycentric weights that are polynomials in θ. Each numerator follows from its weight by (4.31)."""
    sweep, support, nodes, phi = prepared(sweep, order)
    powers = exponents(sweep.theta, degree)
    terms = legendre(sweep.theta, powers)
    inverse = np.linalg.pinv(terms)
    blocks = (
        loewner_rows(
            np.delete(h, support, 1),
            terms,
            np.tensordot(terms @ inverse, terms[:, :, None] * h[:, None, support], 1),
            phi,
        )
        for h in sweep.responses
    )
    weights = as_complex(null_vector(blocks).reshape(len(powers), -1))
    numerator = np.tensordot(inverse, (terms @ weights)[:, :, None, None] * sweep.s[:, support], 1)
    return Quotient(nodes, real_terms(numerator), real_terms(weights), powers)


def search(study: Study) -> Trial | None:
    def recipe(order: int, degree: int) -> Recipe:
        return Recipe(f"{order} support points, degree {degree}", partial(build, order=order, degree=degree))

    return search_orders(study, recipe)
