"""The certificate on its own, against gains that are known in closed form."""

from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macromodel.certify import bounds
from macromodel.certify.bernstein import _coefficients
from macromodel.certify.bounds import unproved_frequencies, unproved_points
from macromodel.certify.ranges import certify_range
from macromodel.certify.verdict import certify
from macromodel.models.rational import Rational, diagonalised
from macromodel.models.varying import ParametricRational, chebyshev_nodes, lattice
from macromodel.report.summary import passivity_line
from support import resonators


def band_pass(centre, quality, peak, beside=0.0):
    """A reflection of height `peak` at port 2, and at port 1 one that rises to `beside` at infinity."""
    damping, c = centre / quality, np.zeros((3, 2, 2))
    c[:, 1, 1] = 0, 2 * damping * peak, 2 * damping**2 * peak / centre
    c[0, 0, 0] = -5e-6
    return Rational(np.array([-0.05, -damping + 1j * centre, -damping - 1j * centre]), c, np.diag([beside, 0]))


@given(st.floats(-8, 4), st.floats(0, 4), st.floats(-8, -2), st.sampled_from([0, 1 - 1e-5]))
def test_a_peak_is_told_from_one_wherever_it_lies(decade, sharpness, nearness, beside):
    centre, quality, gap = 10**decade, 10**sharpness, 10**nearness
    assert not len(unproved_frequencies(band_pass(centre, quality, 1 - gap, beside), min(gap, 1e-5) / 10))
    found = unproved_frequencies(band_pass(centre, quality, 1 + gap, beside), min(gap, 1e-5) / 10)
    assert len(found)
    assert abs(found / centre - 1).min() < 2 / quality


@pytest.mark.parametrize("beside", [1, 1 - 1e-11, 1 - 1e-5])
@pytest.mark.parametrize("centre", [3e-7, 0.4])
def test_a_peak_under_a_nearly_lossless_port_is_not_passive(centre, beside):
    assert not certify(band_pass(centre, 100, 1.002, beside)).passive


def test_a_gain_of_exactly_one_is_undecided():
    verdict = certify(Rational(np.array([-1 + 0j]), np.full((1, 1, 1), 1.0), np.zeros((1, 1))))
    assert (verdict.passive, verdict.sigma_max, verdict.violations) == (False, 1, ())
    assert "too near the limit" in passivity_line(verdict.facts())


def test_running_out_of_work_is_no_proof(monkeypatch):
    model = band_pass(0.4, 100, 1 - 1e-8)
    monkeypatch.setattr(bounds, "MOST_HALVINGS", 1)
    monkeypatch.setattr(bounds, "HALVINGS_PER_CELL", 0)
    assert not certify(model).passive


@pytest.mark.parametrize("allowed", [1e-4, 1e-10])
def test_the_cells_cover_the_axis_and_their_polynomials_keep_to_the_stated_error(allowed):
    system = resonators(12, 2, peak=1.0)
    model = diagonalised(system.a, system.b, system.c, system.d)
    stretch = bounds.AxisSegment(model.at, model.poles, np.ones(24), 2.0, 2)
    centres, halves, errors = bounds._cells(stretch, allowed)
    order, t = np.argsort(centres), np.linspace(0, 1, 29)[:, None]
    np.testing.assert_allclose(np.r_[0, (centres + halves)[order]], np.r_[(centres - halves)[order], 2], atol=1e-14)
    k = np.arange(bounds.DEGREE + 1)
    mixes = np.array([comb(bounds.DEGREE, i) for i in k]) * t**k * (1 - t) ** (bounds.DEGREE - k)
    s = system.at(1j * (centres + halves * (2 * t - 1)).T.ravel())
    nodes = model.at((centres[:, None] + halves[:, None] * chebyshev_nodes(len(k))).ravel()).reshape(-1, len(k), 2, 2)
    slack = _coefficients((1 - errors)[:, None, None, None] * np.eye(2) - nodes.conj().mT @ nodes)
    gap = (mixes @ slack.reshape(len(centres), -1, 8)).view(complex).reshape(-1, 2, 2) - (np.eye(2) - s.conj().mT @ s)
    gap = np.linalg.eigvalsh(gap).reshape(len(centres), -1) / errors[:, None]
    assert -2 < gap.min() <= gap.max() < 0  # the polynomial never shows more room than there is


@pytest.mark.parametrize("excess", [-1e-6, 1e-6])
@pytest.mark.parametrize("parameters", [1, 2])
def test_the_proof_covers_every_value_of_the_parameters(excess, parameters):
    """A resonance of peak (1 + excess) Π (1 - (θ - 0.3)² / 4) at ω = 1, so that one inner point alone can pass one."""
    weights = np.polynomial.chebyshev.poly2cheb([1 - 0.09 / 4, 0.6 / 4, -1 / 4])
    powers, beta = lattice(*[np.arange(3)] * parameters), np.sqrt(1 - 0.01**2)
    band_pass = 0.02 * np.array([1, 0.01 / beta, 0])  # 0.02 s / (s² + 0.02 s + 1)
    terms = (1 + excess) * np.outer(weights[powers].prod(1), band_pass)[:, :, None, None]
    model = ParametricRational(np.array([-0.01 + 1j * beta, -0.01 - 1j * beta]), powers, terms)
    assert abs(model.at(np.array([[1] + [0.3] * parameters]))).item() == pytest.approx(1 + excess, abs=1e-12)
    found = unproved_points(model, 1e-8)
    assert bool(len(found)) == (excess > 0)
    assert np.all(abs(found - ([1] + [0.3] * parameters)) < 0.01)
    assert certify_range(model)[0].passive == (excess < 0)
