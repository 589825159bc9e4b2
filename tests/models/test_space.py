"""Whitening by a gramian, on each route to the inverse of its factor."""

import numpy as np
import pytest

from macromodel.models import space


@pytest.mark.parametrize("stack", [(), (3,)])
@pytest.mark.parametrize("worth_scipy", [(500, 5e8), (1, np.inf), (np.inf, 1)])
def test_a_metric_solves_with_its_gramian(monkeypatch, stack, worth_scipy):
    monkeypatch.setattr(space, "ROWS_WORTH_SCIPY", worth_scipy[0])
    monkeypatch.setattr(space, "WORK_WORTH_SCIPY", worth_scipy[1])
    rng = np.random.default_rng(0)
    rows, x = rng.standard_normal((*stack, 70, 100)) * np.geomspace(1, 1e4, 70)[:, None], rng.standard_normal((3, 70))
    gramian = rows @ rows.mT
    metric, pushed = space.FactoredGramian(gramian), (gramian @ x[:, :, None])[:, :, 0]
    assert metric.solve(pushed) == pytest.approx(x, abs=1e-6)
    assert metric.colour(metric.whiten(pushed)) == pytest.approx(x, abs=1e-6)
    assert metric.norm(x) == pytest.approx(np.sqrt(np.sum(x * pushed)))


@pytest.mark.parametrize("shape", [(20, 20), (2, 20, 20), (500, 500), (9, 200, 200)])
def test_a_triangular_inverse_is_right_on_every_route(shape):
    rows = np.random.default_rng(0).standard_normal((*shape[:-1], 1000))
    lower = np.linalg.cholesky(rows @ rows.mT / 1000)
    assert abs(space.inverse_lower(lower) @ lower - np.eye(shape[-1])).max() < 1e-12


def test_a_gramian_that_rounding_has_made_indefinite_gets_a_ridge_of_about_that_size():
    metric = space.FactoredGramian(np.array([[1, 1 + 1e-10], [1 + 1e-10, 1]]))
    assert metric.solve(np.array([[2.0, 2.0]])) == pytest.approx(np.ones((1, 2)), abs=1e-5)
    assert 0 < metric.norm(np.array([[1.0, -1.0]])) ** 2 < 1e-8
