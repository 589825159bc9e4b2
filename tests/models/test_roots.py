import numpy as np
import pytest

from macromodel.models import roots
from macromodel.models.poles import basis, input_vector, state_matrix, with_conjugates
from support import farthest


def comb(pairs, reals, seed):
    rng = np.random.default_rng(seed)
    return with_conjugates(
        np.r_[-rng.uniform(0.01, 2, reals), -rng.uniform(1e-3, 1e-2, pairs) + 1j * rng.uniform(0, 1, pairs)]
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_zeros_are_the_eigenvalues_that_lapack_finds(seed, monkeypatch):
    poles = comb(40, seed % 4, seed)
    c = np.random.default_rng(seed).normal(size=len(poles)) * 0.01 * 2**seed
    expected = np.linalg.eigvals(state_matrix(poles) - np.outer(input_vector(poles), c))
    monkeypatch.delattr(np.linalg, "eigvals")
    found = roots.denominator_zeros(poles, c)
    assert (len(found), sum(found.imag == 0)) == (len(expected), sum(expected.imag == 0))
    assert farthest(found, expected) < 1e-7


def test_lapack_takes_over_where_the_iteration_does_not_settle(monkeypatch):
    poles, wanted = comb(30, 0, 0), comb(30, 0, 0) * 1.001
    omega = np.linspace(0, 1, 2000)
    ratio = ((1j * omega - wanted[:, None]) / (1j * omega - poles[:, None])).prod(0) - 1
    c = np.linalg.lstsq(basis(poles, omega)[:-1].view(float).T, ratio.view(float))[0]
    monkeypatch.setattr(roots, "MOST_SWEEPS", 1)
    assert farthest(roots.denominator_zeros(poles, c), wanted) < 1e-9
