import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from macromodel.certify import hamiltonian
from macromodel.certify import verdict as verdicts
from macromodel.certify.hamiltonian import crossings
from macromodel.certify.verdict import certify
from macromodel.models.rational import Rational, diagonalised
from support import largest_gain, resonators

DENSE = 1j * np.r_[np.linspace(0, 2, 12001), np.geomspace(2, 1e8, 200)]


def rational(system, symmetric=False):
    model = diagonalised(system.a, system.b, system.c, system.d)
    return Rational(model.poles, model.terms[:-1], model.d).symmetrised() if symmetric else model


@given(st.integers(1, 5), st.integers(1, 4), st.integers(0, 999), st.floats(0.97, 1.03), st.booleans())
@example(1, 1, 360, 1.0299676449603794, True)  # a row of the dense sweep lies on the very peak
def test_the_verdict_agrees_with_a_dense_sweep(pairs, ports, seed, peak, symmetric):
    system = resonators(pairs, ports, seed, peak, symmetric)
    dense = largest_gain(system.at(DENSE))
    assume(abs(dense - 1) > 1e-4)
    verdict = certify(rational(system, symmetric))
    assert verdict.passive == (dense < 1)
    assert dense - 1e-9 <= verdict.sigma_max <= dense + 1e-4
    assert verdict.proof == "hamiltonian" or not verdict.passive


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("as_roots", [False, True])
def test_the_hamiltonian_finds_every_crossing(symmetric, as_roots, monkeypatch):
    system = resonators(4, 3, peak=4.0, symmetric=symmetric)
    model = rational(system, symmetric)
    if as_roots:
        monkeypatch.setattr(hamiltonian, "_low_rank", lambda model: True)
        monkeypatch.delattr(np.linalg, "eigvals")
    above = (np.linalg.svd(system.at(DENSE), compute_uv=False) > 1).sum(1)
    expected = DENSE.imag[np.flatnonzero(np.diff(above))]
    assert model.reciprocal == symmetric
    assert len(expected) >= 2
    np.testing.assert_allclose(np.unique(crossings(model).round(9)), expected, atol=2e-4)


@pytest.mark.parametrize("other_check", ["unproved_frequencies", "applies"])
def test_the_hamiltonian_and_the_bounds_each_catch_what_the_sweep_missed(monkeypatch, other_check):
    real = verdicts.gain_peaks
    monkeypatch.setattr(hamiltonian if other_check == "applies" else verdicts, other_check, lambda *_: ())
    monkeypatch.setattr(
        verdicts,
        "gain_peaks",
        lambda model, extra=None: (np.zeros(1), np.zeros(1)) if extra is None else real(model, extra),
    )
    system = resonators(3, 2, peak=1.001)
    verdict = certify(rational(system))
    assert not verdict.passive
    assert verdict.sigma_max == pytest.approx(1.001, abs=1e-4)
    assert [largest_gain(system.at(np.array([1j * omega]))) > 1 for omega in verdict.violations] == [True]


def test_a_needle_far_out_of_band_is_found():
    poles = np.array([-1e-5 + 40j, -1e-5 - 40j])
    verdict = certify(Rational(poles, np.array([1.2e-5, 0]).reshape(2, 1, 1), np.full((1, 1), 0.5)))
    assert not verdict.passive
    assert verdict.sigma_max == pytest.approx(1.1, rel=1e-6)


def test_a_violation_at_infinity_is_found():
    assert not certify(Rational(np.array([-1e3 + 0j]), np.full((1, 1, 1), -500.0), np.full((1, 1), 1.0001))).passive


def test_an_unstable_model_is_not_passive():
    assert not certify(Rational(np.array([1 + 0j]), np.full((1, 1, 1), 0.1), np.zeros((1, 1)))).passive


def test_a_model_too_large_for_the_hamiltonian_is_proved_by_bounds(monkeypatch):
    monkeypatch.setattr(hamiltonian, "LARGEST_EIGENPROBLEM", 4)
    verdict = certify(rational(resonators(3, 2)))
    assert (verdict.passive, verdict.proof) == (True, "bounds")
