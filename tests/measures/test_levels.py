import numpy as np
import pytest

from macromodel.measures.aim import MaskedQuantile


def test_a_level_is_the_quantile_of_the_counted_rows():
    rng = np.random.default_rng(1)
    values, counted = rng.random((30, 2, 3)), rng.random((30, 2, 3)) < 0.6
    counted[:, 0, 0] = False
    found = MaskedQuantile(counted, 0.95)(values)
    for at in np.ndindex(2, 3):
        kept = values[:, *at][counted[:, *at]]
        assert found[at] == pytest.approx(np.quantile(kept, 0.95) if len(kept) else 0)
