"""Each gramian against the sum or the integral that defines it."""

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import solve_continuous_lyapunov
from scipy.signal import freqs_zpk

from macromodel.fitting import loewner
from macromodel.measures.norm import WeightedNorm
from macromodel.models.gramian import Gramian, gramian_from_sums
from macromodel.models.poles import basis, with_conjugates
from macromodel.models.rational import Rational, diagonalised
from macromodel.models.space import CoefficientSpace, FactoredGramian
from macromodel.passivity import gramians
from macromodel.solve.residues import solve_residues, zero_model
from macromodel.solve.samples import Samples
from support import System, resonators

POLES = np.array([-0.4, -0.05 + 0.3j, -0.05 - 0.3j, -0.2 + 1.4j, -0.2 - 1.4j])
A = np.diag(POLES.real) + np.diag([0, 0.3, 0, 1.4], 1) - np.diag([0, 0.3, 0, 1.4], -1)
B = np.array([1.0, 1, 0, 1, 0])
OMEGA = np.linspace(0.01, 1, 60)


def outer(omega, a=A, b=B):
    """Re(x xᴴ) for the states and the input itself."""
    x = np.r_[np.linalg.solve(1j * omega * np.eye(len(a)) - a, b), 1]
    return np.outer(x, x.conj()).real


def test_standard():
    found = gramians.controllability(POLES)[:-1, :-1]
    np.testing.assert_allclose(found, quad_vec(lambda w: outer(w)[:-1, :-1], 0, np.inf)[0] / np.pi, atol=1e-8)
    np.testing.assert_allclose(found, solve_continuous_lyapunov(A, -np.outer(B, B)), atol=1e-12)


@pytest.mark.parametrize("low", [0.0, 0.25])
def test_filtered(low):
    band = np.array([low, 1.0])

    def passed(omega):
        return abs(freqs_zpk(*gramians.band_filter(band), [omega])[1][0]) ** 2

    assert passed(0.6) > 0.99
    assert passed(3) < 1e-4
    expected = quad_vec(lambda omega: passed(omega) * outer(omega), 0, np.inf)[0] / np.pi
    np.testing.assert_allclose(gramians.behind_filter(POLES, band), expected, atol=1e-7)


def test_discrete_takes_the_weights_of_the_fit():
    data = Samples(OMEGA, resonators(2, 1).at(1j * OMEGA), WeightedNorm(1 + 5 * OMEGA[None]))
    fit = solve_residues(zero_model(POLES, 1), data, 1e-9)
    expected = sum(weight**2 * outer(omega) for omega, weight in zip(OMEGA, 1 + 5 * OMEGA, strict=True))
    np.testing.assert_allclose(gramians.discrete(fit, data).values, expected, rtol=1e-9)


def test_loewner_measures_the_change_at_the_right_points():
    data = Samples.unweighted(OMEGA, resonators(2, 1).at(1j * OMEGA))
    fit = loewner.at_order(data, 1e-9, 4, loewner.Layout())
    a = fit.model.state_space()[0]
    expected = 2 * sum(outer(omega, a, np.array([1.0, 0, 1, 0])) for omega in OMEGA[::2])
    np.testing.assert_allclose(gramians.loewner(fit, data).values, expected, rtol=1e-8)


def test_a_lifted_gramian_gives_the_squared_change_of_a_modal_model():
    system = resonators(2, 3)
    model = diagonalised(system.a, system.b, system.c, system.d)
    a, b, c, d = model.state_space()
    lifted = CoefficientSpace(model).lift(Gramian(sum(outer(omega, a, np.array([1.0, 0, 1, 0])) for omega in OMEGA)))
    change = np.hstack([c, d])
    assert np.trace(change @ lifted @ change.T) == pytest.approx((abs(System(a, b, c, d).at(1j * OMEGA)) ** 2).sum())


@pytest.mark.parametrize("split", [1e-17, 1e-14, 1e-11, 1e-8, 1e-5])
def test_a_double_real_pole_that_rounding_has_split_leaves_the_gramian_from_sums_usable(split):
    upper = np.r_[np.geomspace(0.003, 1, 4) * (-1 + 1j * split), -0.01 + 0.2j, -0.02 + 0.7j]
    poles = np.column_stack([upper, upper.conj()]).ravel()
    phi = basis(poles, np.linspace(0, 1, 300))
    wanted = np.random.default_rng(0).standard_normal(len(phi)) @ phi
    found = FactoredGramian(gramian_from_sums(poles, phi.real.sum(1))).solve((wanted @ phi.conj().T).real) @ phi
    assert abs(found - wanted).max() < 1e-7 * abs(wanted).max()


def test_the_gramian_from_sums_is_that_of_the_samples():
    rng, omega = np.random.default_rng(0), np.linspace(0, 1, 500)
    poles = with_conjugates(np.r_[-0.3, -2, -1 + 3j, -rng.uniform(1e-3, 1e-2, 80) + 1j * rng.uniform(0, 1, 80)])
    phi, weight = basis(poles, omega), rng.uniform(1, 3, len(omega))
    direct = ((phi * weight**2) @ phi.conj().T).real
    size = np.sqrt(direct.diagonal())
    assert abs((WeightedNorm(weight[None]).gramian(poles, phi).values - direct) / np.outer(size, size)).max() < 1e-12


@pytest.mark.parametrize("modal", [False, True])
def test_each_entrys_own_weights_give_the_squared_change_from_the_sums_alone(modal):
    rng = np.random.default_rng(1)
    model = Rational(POLES, rng.normal(size=(3, 5)), rng.normal(size=(3, 3)), rng.normal(size=(5, 3)))
    response = System(A, model.b, model.c, model.d).at(1j * OMEGA).reshape(len(OMEGA), -1).T
    model, weight = model if modal else Rational(POLES, model.terms[:-1], model.d), rng.uniform(1, 9, response.shape)
    gramian = WeightedNorm(weight).gramian(POLES, basis(POLES, OMEGA)).plus(4 * outer(OMEGA[7]))
    x = CoefficientSpace(model).coefficients(model)
    expected = (abs(weight * response) ** 2).sum() + 4 * (abs(response[:, 7]) ** 2).sum()
    assert np.einsum("ia,iab,ib", x, CoefficientSpace(model).lift(gramian), x) == pytest.approx(expected, rel=1e-12)
