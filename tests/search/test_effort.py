"""The search for a degree, and what becomes of tries that would take too long."""

import numpy as np
import pytest

import macromodel
from macromodel.measures.measure import Measure
from macromodel.passivity import clipping, enforcement, nonnegative, singular
from macromodel.search import effort, order
from macromodel.search.degree import RESOLUTION, next_degree
from macromodel.solve.residues import zero_model
from macromodel.solve.samples import Samples
from support import SAMPLES, dense_gain, network, resonators

BOARD = SAMPLES / "board.s4p"
VALUES = 0.9 ** np.arange(200)


def searched(error, values, most=150, aim=1e-3):
    seen = {}
    while trial := next_degree(seen, values, most, aim, aim):
        assert 1 <= trial <= most
        assert trial not in seen
        seen[trial] = error(trial)
    return min((states for states in seen if seen[states] <= aim), default=None), len(seen)


@pytest.mark.parametrize("values", [None, VALUES, np.maximum(VALUES, 1e-2), 1e-9 * VALUES])
@pytest.mark.parametrize("least", [1, 2, 10, 66, 149, 151])
def test_the_least_degree_is_found_whatever_the_singular_values_suggest(values, least):
    found, count = searched(lambda states: 1e-4 if states >= least else 1e-2, values)
    assert found is None if least > 150 else least <= found <= least + found // RESOLUTION
    assert count <= 15


@pytest.mark.parametrize("scale", [1.0, 2.0, 4.0])
def test_an_error_that_goes_with_the_singular_values_takes_fewer_tries_than_a_bisection(scale):
    guided, blind = (searched(lambda states: scale * VALUES[states], values)[1] for values in (VALUES, None))
    assert guided < blind


def test_a_low_degree_that_meets_the_aim_is_found_though_the_higher_ones_miss_it():
    assert searched(lambda states: 1e-4 if 62 <= states <= 66 else 1e-2, VALUES)[0] in range(62, 67)


def test_larger_data_are_allowed_more():
    def of(rows, ports):
        omega = np.linspace(0, 1, rows)
        data = Samples(omega, Measure.named("uniform", omega, np.zeros((rows, ports, ports), complex)))
        return effort.effort(zero_model(-np.arange(1.0, 31) + 0j, ports).modal(), data)

    assert of(100, 2) == of(1000, 2) == pytest.approx(4 * of(4000, 2))
    assert of(100, 64) == pytest.approx(2 * of(200, 64))


def test_a_costly_reduction_settles_for_the_first_degree_that_meets_the_tolerance(monkeypatch):
    def states():
        return macromodel.fit(resonators(4, 3).network(), reduce="truncate", weight="uniform").model.states

    assert states() == 8  # the true degree, of 24 states
    monkeypatch.setattr(effort, "UNIT", 1.0)
    assert 8 < states() <= 12


def test_irka_uses_up_the_allowance_for_degrees_sooner_than_balanced_truncation(monkeypatch):
    def degrees(name):
        steps = macromodel.fit(BOARD, reduce=name, weight="uniform").report["selection"]["steps"]
        return sum((step["method"], step["stage"]) == (f"vf+{name}", "fit") for step in steps)

    bt, irka = degrees("bt"), degrees("irka")
    monkeypatch.setattr(effort, "UNIT", 1e7)
    assert degrees("bt") == bt
    assert degrees("irka") < irka


@pytest.fixture
def tries(monkeypatch):
    """Each enforcement's states and whether it was quick, where the cuts never converge by themselves."""
    found, real = [], singular.perturb
    monkeypatch.setattr(singular, "PATIENCE", 0)
    monkeypatch.setitem(
        enforcement.SCHEMES,
        "sv",
        lambda problem: found.append((problem.start.states, problem.quick)) or real(problem),
    )
    return found


def test_of_costly_tries_one_is_quick_and_only_the_needed_one_is_hard(monkeypatch, tries):
    monkeypatch.setattr(effort, "UNIT", 1.0)
    result = macromodel.fit(BOARD, weight="relative", reduce="none")
    assert [quick for _, quick in tries] == [True, False]
    assert dense_gain(result.model) <= 1


def test_guards_that_would_multiply_the_effort_give_way_to_fewer(monkeypatch, tries):
    def guards(times):
        monkeypatch.setattr(effort, "GUARDED", times)
        tries.clear()
        model = macromodel.fit(BOARD, weight="relative", reduce="none").model
        assert dense_gain(model) <= 1
        return (model.states - tries[0][0]) // model.ports

    monkeypatch.setattr(effort, "UNIT", 1.0)
    assert [guards(times) for times in (2.0, 1.3, 1.0)] == [8, 4, 0]


def early_lines():
    """Nine lossless lines of which 3 % arrive early. A close fit has a large gain just outside the band."""
    omega, mix = np.linspace(0.6, 1, 60), np.linalg.qr(np.random.default_rng(0).normal(size=(9, 9)))[0]
    modes = 0.969 * np.exp(-1j * np.outer(omega, np.linspace(1, 4, 9))) + 0.03 * np.exp(6j * omega)[:, None]
    return network(1e9 * omega, mix * modes[:, None] @ mix.T)


def test_a_tolerance_out_of_reach_does_not_spoil_a_fixed_order():
    tight, plain = (macromodel.fit(early_lines(), order=14, tol=tol).report["error"]["rms"] for tol in (1e-6, None))
    assert tight < 1.2 * plain < 0.003


def test_an_enforcement_that_crawls_gives_way_to_a_smaller_fit(monkeypatch):
    cuts, solve = [], nonnegative.solve
    monkeypatch.setattr(nonnegative, "solve", lambda gram, *rest: cuts.append(len(gram)) or solve(gram, *rest))
    result = macromodel.fit(early_lines(), tol=1e-6, reduce="none")
    assert max(cuts) < 1000
    assert result.report["error"]["rms"] < 0.003  # leaving the early part out would cost 0.01
    assert dense_gain(result.model) <= 1


def test_an_enforcement_that_must_succeed_takes_all_the_cuts_that_it_needs(monkeypatch, tries):
    def error():
        return macromodel.fit(resonators(4, 2, peak=1.3).network(), method="loewner", order=8).report["error"]["rms"]

    monkeypatch.setattr(clipping, "MOST_STEPS", 1)
    unlimited = error()
    monkeypatch.setattr(singular, "LAST_CROWD", -np.inf)
    monkeypatch.setattr(singular, "FAR", -np.inf)
    assert error() == unlimited


def test_common_poles_under_shared_weights_are_never_cut_short(monkeypatch, tries):
    monkeypatch.setattr(effort, "UNIT", 1.0)
    macromodel.fit(BOARD, weight="uniform", reduce="none")
    assert len(tries) > 1
    assert not any(quick for _, quick in tries)


def test_a_reduction_that_has_spent_its_allowance_leaves_the_passive_model_and_says_so(monkeypatch, tries):
    monkeypatch.setattr(effort, "UNIT", 1.0)
    result = macromodel.fit(resonators(4, 3, peak=1.002).network(), weight="uniform", reduce="truncate", dc="free")
    assert sum(quick for _, quick in tries) == 1
    assert result.report["model"]["method"] == "vf"
    assert "--states forces one" in result.report["selection"]["skipped"][0]
    assert dense_gain(result.model) <= 1


def test_a_large_loewner_fit_follows_weights_for_each_entry_only_where_a_tolerance_asks(monkeypatch):
    monkeypatch.setattr(order, "MOST_WEIGHTED", 1)
    own, asked = (macromodel.fit(BOARD, method="loewner", weight="relative", **tol) for tol in ({}, {"tol": 1e-3}))
    assert own.model.states < asked.model.states
    assert own.report["error"]["rms"] <= 1e-3
