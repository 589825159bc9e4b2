"""The parametric Sanathanan-Koerner iteration (Xiao, §2.3.2)."""

from functools import partial

import numpy as np

from ..arrays import Complex, as_complex, as_real
from ..fitting.relocation import orthonormal
from ..models.poles import basis
from ..solve.placement import with_added_poles
from .data import Sweep
from .orders import Recipe, Study, Trial, search_orders
from .surfaces import Quotient, exponents, legendre

ROUNDS = 4
SETTLED = 0.02  # the relative change of the weights at which the iteration ends


def build(sweep: Sweep, nominal: Complex, order: int, degree: int) -> Quotient:
    """Solve N - D h = 0 in rounds, each weighted by the previous 1 / |D|, with the numerators eliminated."""
    sweep = sweep.thinned(max(80, 4 * order), 30)
    poles = with_added_poles(nominal, max(order - len(nominal), 0), sweep.omega, np.ones(len(sweep.omega)))
    powers = exponents(sweep.theta, degree)
    rows = np.kron(legendre(sweep.theta, powers).T, basis(poles, sweep.omega))
    weight = np.ones(rows.shape[1])
    for _ in range(ROUNDS):
        q, t = orthonormal(as_real(rows * weight), True)
        normal = np.zeros((len(q), len(q)))
        for h in sweep.responses:
            m = as_real(as_complex(q) * h.ravel())
            m -= m @ q.T @ q
            normal += m @ m.T
        values, vectors = np.linalg.eigh(normal)
        mean = t @ rows.real.mean(1)  # as in relaxed vector fitting, the denominator's mean real part is fixed
        x = vectors @ (mean @ vectors / np.maximum(values, 1e-15 * values[-1] + 1e-200))
        sigma = x @ t / (x @ mean)
        denominator = sigma @ rows
        numerator = as_real(sweep.s.reshape(len(weight), -1).T * denominator * weight) @ q.T @ t
        before = weight
        weight = 1 / np.maximum(abs(denominator), 1e-6)
        if abs(weight / before - 1).max() < SETTLED:
            break
    shape = (len(powers), len(poles) + 1)
    return Quotient(poles, numerator.T.reshape(*shape, *sweep.s.shape[2:]), sigma.reshape(shape), powers)


def search(study: Study) -> Trial | None:
    def recipe(order: int, degree: int) -> Recipe:
        return Recipe(
            f"{order} basis poles, degree {degree}", partial(build, nominal=study.nominal, order=order, degree=degree)
        )

    return search_orders(study, recipe)
