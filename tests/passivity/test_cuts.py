import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

from macromodel.budget import Budget
from macromodel.models.rational import Rational
from macromodel.models.space import FactoredGramian
from macromodel.passivity import nonnegative
from macromodel.passivity.cuts import Cuts, ResidueChanges

DC = np.zeros(1)


@given(st.integers(0, 999), st.floats(0, 5))
def test_the_dual_is_solved_as_scipy_solves_it_however_alike_the_cuts_are(seed, likeness):
    rng = np.random.default_rng(seed)
    columns, wanted = rng.normal(size=(40, 25)) + likeness * rng.normal(size=(40, 1)), rng.normal(size=40)
    columns /= np.linalg.norm(columns, axis=0)
    found = nonnegative.solve(columns.T @ columns, columns.T @ wanted, np.zeros(25), np.full(25, 1e-12), Budget())
    assert found == pytest.approx(nnls(columns, wanted)[0], abs=1e-7)


@pytest.mark.parametrize(("margin", "accepted", "gain"), [(1e-4, 0, 1 - 2e-4), (1e-2, 0, 0.99), (1e-2, 1, 0.98)])
def test_cuts_deepen_only_while_that_costs_little(margin, accepted, gain):
    """A reflection of 1.05 must change by 0.05, so a margin m adds 0.1 m to a squared change of 0.0025."""
    start = Rational(np.empty(0, complex), np.empty((0, 1, 1)), np.array([[1.05]]))
    cuts = Cuts(ResidueChanges(start, FactoredGramian(np.eye(1))))
    for _ in range(2):
        cuts.add_violated(start, DC, np.array([margin]))
        model = cuts.solve()
        cuts.deepen(accepted)
    assert model.d[0, 0] == pytest.approx(gain, abs=1e-9)


@pytest.mark.parametrize("modal", [False, True])
def test_a_gradient_under_weights_for_each_row_gives_the_change_of_its_cut(modal):
    rng, poles = np.random.default_rng(0), np.array([-0.3, -0.1 + 0.5j, -0.1 - 0.5j])
    start = Rational(poles, rng.normal(size=(3, 2, 2)), rng.normal(size=(2, 2)))
    start = start.modal() if modal else start
    rows, size = (2, 8) if modal else (4, 4)
    roots, omega, white = rng.normal(size=(rows, size, 20)), rng.uniform(size=5), rng.normal(size=rows * size)
    u, v = rng.normal(size=(2, 5, 2, 2)) @ [1, 1j]
    changes = ResidueChanges(start, FactoredGramian(roots @ roots.mT))
    moved = changes.changed(white).at(omega) - start.at(omega)
    [gradients] = changes.gradients(omega, u, v)
    assert gradients @ white == pytest.approx(np.einsum("ki,kij,kj->k", u.conj(), moved, v).real)


def test_cuts_that_would_crowd_are_not_made():
    start = Rational(np.empty(0, complex), np.empty((0, 3, 3)), np.diag([1.2, 1.1, 0.5]))
    cuts = Cuts(ResidueChanges(start, FactoredGramian(np.eye(1))))
    assert [(cuts.add_violated(start, DC, np.array([1e-3]), most), len(cuts)) for most in (1, 2)] == [
        (False, 0),
        (True, 2),
    ]
