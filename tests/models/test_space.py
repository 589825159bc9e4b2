"""Whitening by a gramian, on each route to the inverse of its factor."""

import numpy as np
import pytest

from macromodel.models import space


@pytest.mark.parametrize("stack", [(), (3,)])
@pytest.mark.parametrize("worth_scipy", [(500, 5e8), (1, np.inf), (np.inf, 1)])
def test_a_metric_solves_with_its_gramian(monkeypatch, stack, worth_scipy):
    monkeypatch.setattr(space, "WORTH_SCIPY", worth_scipy)
    rng = np.random.default_rng(0)
    rows, x = rng.standard_normal((*stack, 70, 100)) * np.geomspace(1, 1e4, 70)[:, None], rng.standard_normal((3, 70))
    gramian = rows @ rows.mT
    assert space.Metric(gramian).solve((gramian @ x[:, :, None])[:, :, 0]) == pytest.approx(x, abs=1e-6)
