import numpy as np
import pytest

from macromodel.measures.norm import WeightedNorm
from macromodel.models.poles import with_conjugates
from macromodel.passivity.problem import EnforcementOptions, enforcement_problem
from macromodel.solve.residues import solve_residues, zero_model
from macromodel.solve.samples import DC_MARGIN, Samples
from support import resonators

OMEGA = np.linspace(0, 1, 80)
TOL = 1e-5


def posed(weight, hold_dc=False):
    system = resonators(2, 2)
    data = Samples(OMEGA, system.at(1j * OMEGA), WeightedNorm(weight), hold_dc=hold_dc)
    fit = solve_residues(zero_model(with_conjugates(np.linalg.eigvals(system.a)), 2), data, TOL)
    return enforcement_problem(fit, data, EnforcementOptions(TOL), fit.gramian, TOL, lambda _: False), data


def shift(size):
    """Of the constant term of every entry."""
    return np.outer(np.full(4, size), np.eye(5)[-1])


@pytest.mark.parametrize("sets", [1, 4])
def test_slack_grows_with_a_change_beyond_the_accepted_error(sets):
    problem, data = posed(np.ones((sets, len(OMEGA))))
    assert problem.with_wider_margins(shift(TOL / 2)) is problem
    eased = problem.with_wider_margins(shift(10 * TOL))
    assert eased.margins == pytest.approx(10 * problem.margins, rel=1e-6)
    assert eased.excess == pytest.approx(TOL / np.sqrt(np.mean(abs(data.s) ** 2)), rel=1e-6)


def test_a_held_dc_row_gets_no_more_slack():
    problem, _ = posed(np.ones((1, len(OMEGA))), hold_dc=True)
    eased = problem.with_wider_margins(shift(100 * TOL))
    assert max(eased.margins[0], eased.excess) <= DC_MARGIN
    assert np.median(eased.margins / problem.margins) > 50


def test_shared_weights_are_the_root_mean_square_of_the_entries():
    weight = np.random.default_rng(0).uniform(1, 5, (4, len(OMEGA)))
    shared = posed(weight)[0].with_shared_weights()
    alike = posed(np.sqrt((weight**2).mean(0, keepdims=True)))[0]
    assert shared.metric.whitener == pytest.approx(alike.metric.whitener, abs=1e-9)


@pytest.mark.parametrize(("emphasis", "factor"), [(None, 1), (np.full(10, 0.5), 0.5)])
def test_the_distance_of_active_data_from_passivity_counts_with_their_emphasis(emphasis, factor):
    """Every row has singular values of 1.2 and 0.5, so four entries share a change of 0.2."""
    s = np.tile(np.diag([1.2, 0.5j]), (10, 1, 1))
    data = Samples(np.linspace(0.1, 1, 10), s, WeightedNorm(np.ones((1, 10))), emphasis=emphasis)
    assert data.floor == pytest.approx(0.1 * factor)
