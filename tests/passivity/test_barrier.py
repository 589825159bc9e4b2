"""The interior-point method, against a known optimum and a general solver."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from macromodel.budget import Budget
from macromodel.measures.forms import QuadraticForm
from macromodel.models.rational import Rational, diagonalised
from macromodel.passivity.barrier import GAP, BarrierProblem
from macromodel.passivity.unknowns import EntryUnknowns, OutputUnknowns
from support import System, largest_gain, resonators

OMEGA = np.linspace(0, 1, 60)
DENSE = np.r_[np.linspace(0, 2, 4000), np.geomspace(2, 1e6, 200)]


def template(system, modal):
    """A model with the system's poles, and in modal form with its B."""
    model = diagonalised(system.a, system.b, system.c, system.d)
    return model if modal else Rational(model.poles, model.terms[:-1], model.d)


def closest(like, s, squares):
    return BarrierProblem(like, OMEGA, s, QuadraticForm.of_weights(squares), False).solve(Budget())[0]


@pytest.mark.parametrize("modal", [False, True])
@pytest.mark.parametrize("ports", [1, 3])
def test_a_passive_system_is_its_own_closest_model(ports, modal):
    system = resonators(3, ports, peak=0.99)
    s = system.at(1j * OMEGA)
    found = closest(template(system, modal), s, np.full(s.shape, 1e6))
    assert abs(found.at(OMEGA) - s).max() < 1e-4
    assert found.states == 6 * (1 if modal else ports)


@pytest.mark.parametrize("modal", [False, True])
def test_a_lossless_system_is_found_though_its_gain_presses_on_one_everywhere(modal):
    """A + Aᵀ + B Bᵀ = 0 makes I - Bᵀ (s - A)⁻¹ B lossless."""
    b = 0.2 * np.random.default_rng(0).normal(size=(12, 3))
    a = np.kron(np.diag(np.linspace(0.1, 0.9, 6)), [[0, 1], [-1, 0]]) - b @ b.T / 2
    system = System(a, b, -b.T, np.eye(3))
    s, like = system.at(1j * OMEGA), template(system, modal)
    found = closest(like, s, np.geomspace(1e10, 1e6, len(s))[:, None, None] * np.ones(s.shape))
    assert largest_gain(found.at(DENSE)) <= 1
    assert abs(found.at(OMEGA) - s).max() < 2e-4


@pytest.mark.parametrize("seed", range(3))
def test_a_modal_model_comes_as_close_as_a_general_solver_brings_it(seed):
    system = resonators(1, 2, seed, peak=1.3)
    like, s = template(system, True), system.at(1j * OMEGA)
    squares = 10 ** np.random.default_rng(seed).uniform(1, 3, s.shape)

    def model(x):
        return replace(like, c=x[:4].reshape(2, 2), d=x[4:].reshape(2, 2))

    def error(each):
        return np.sum(squares * abs(each.at(OMEGA) - s) ** 2)

    passive = {"type": "ineq", "fun": lambda x: 1 - np.linalg.norm(model(x).at(DENSE[::10]), 2, (1, 2))}
    start = np.r_[like.c.ravel(), like.d.ravel()] / 1.4
    least = error(model(minimize(lambda x: error(model(x)) / error(model(start)), start, constraints=passive).x))
    found = closest(like, s, squares)
    assert largest_gain(found.at(DENSE)) <= 1
    assert 0.98 * least < error(found) < (1 + GAP) * least


@pytest.mark.parametrize("kind", ["entries", "mirrored entries", "outputs"])
def test_the_hessian_gives_the_value_of_any_form(kind):
    rng, like = np.random.default_rng(0), template(resonators(2, 2), kind == "outputs")
    weighted = OMEGA, np.ones(len(OMEGA))
    unknowns = (
        OutputUnknowns(like, *weighted) if kind == "outputs" else EntryUnknowns(like, kind != "entries", *weighted)
    )
    first, second = rng.normal(size=(2, len(OMEGA), 4, 4, 2)) @ [1, 1j]
    form = QuadraticForm(first + first.conj().mT, second + second.mT)
    x = rng.normal(size=unknowns.shape)
    d = unknowns.model(x).at(OMEGA).reshape(len(OMEGA), -1)
    value = np.einsum("fi,fij,fj", d.conj(), form.hermitian, d) + np.einsum("fi,fij,fj", d, form.bilinear, d)
    assert x.ravel() @ unknowns.hessian(form, unknowns.basis(OMEGA)) @ x.ravel() / 2 == pytest.approx(value.real)
