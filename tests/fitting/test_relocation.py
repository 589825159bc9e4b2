"""One relocation moves any poles to those of exact data, whichever way its equations are solved."""

from dataclasses import replace

import numpy as np
import pytest

from macromodel.fitting import relocation
from macromodel.fitting.relocation import Projection, compress_responses
from macromodel.measures.norm import WeightedNorm
from macromodel.models.poles import with_conjugates
from macromodel.solve.residues import solve_residues, zero_model
from macromodel.solve.samples import Samples
from support import farthest, noise, resonators

OMEGA = np.linspace(0.01, 1, 120)
SYSTEM = resonators(3, 2, symmetric=True)
POLES = np.linalg.eigvals(SYSTEM.a)


def samples(s, entries, reciprocal=False):
    weight = 10 ** np.random.default_rng(0).uniform(0, 2, (entries, len(OMEGA)))
    weight[2:3] = weight[1:2]  # mirrored entries share theirs
    return Samples(OMEGA, s, WeightedNorm(weight), reciprocal=reciprocal)


@pytest.mark.parametrize("entries", [1, 4])
@pytest.mark.parametrize("ill_conditioned", [False, True])
def test_exact_data_give_their_poles_in_one_step(entries, ill_conditioned):
    responses = compress_responses(samples(SYSTEM.at(1j * OMEGA), entries), 1e-3)
    start = Projection(with_conjugates(1.05 * POLES), replace(responses, ill_conditioned=ill_conditioned))
    assert farthest(start.relocated()[0], POLES) < 1e-7


@pytest.mark.parametrize("entries", [1, 4])
def test_a_resonance_too_faint_for_normal_equations_is_found_under_a_tight_tolerance(entries):
    faint = -0.02 + 0.3j
    s = SYSTEM.at(1j * OMEGA) + 1e-11 * (1 / (1j * OMEGA - faint) + 1 / (1j * OMEGA - faint.conjugate()))[:, None, None]
    start = Projection(with_conjugates(np.r_[POLES, -0.03 + 0.34j]), compress_responses(samples(s, entries), 1e-13))
    assert farthest(start.relocated()[0], np.array([faint])) < 1e-3


@pytest.mark.parametrize("entries", [1, 4])
@pytest.mark.parametrize(("ill_conditioned", "normal_limit"), [(False, 0), (True, 0), (True, np.inf)])
def test_noisy_responses_give_the_same_poles_one_at_a_time(entries, ill_conditioned, normal_limit, monkeypatch):
    responses = compress_responses(samples(SYSTEM.at(1j * OMEGA) + noise((len(OMEGA), 2, 2), 1e-2), entries), 1e-3)
    together = Projection(start := with_conjugates(1.05 * POLES), responses).relocated()[0]
    monkeypatch.setattr(relocation, "AT_ONCE", 1)
    monkeypatch.setattr(relocation, "NORMAL_LIMIT", normal_limit)
    apart = Projection(start, replace(responses, ill_conditioned=ill_conditioned)).relocated()[0]
    assert farthest(apart, together) < 1e-8


def test_mirrored_entries_that_are_solved_once_equal_those_that_are_solved_apart():
    s = SYSTEM.at(1j * OMEGA) + noise((len(OMEGA), 2, 2), 1e-2)
    like = zero_model(with_conjugates(POLES), 2)
    once, apart = (solve_residues(like, samples((s + s.mT) / 2, 4, each), 1e-3).model for each in (True, False))
    assert once.terms == pytest.approx(apart.terms, abs=1e-10)
