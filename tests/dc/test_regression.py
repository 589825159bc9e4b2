import numpy as np
import pytest

from macromodel.dc.regression import candidate_series, regress
from support import noise


def test_rival_series_of_any_length_are_each_fitted_as_numpy_fits_them():
    s, choices = 1j * np.arange(1.0, 13), ((0,), (0, 0.5, 1), (0, 1, 2, 3))
    y = np.array([0.3 + 0.1 * np.sqrt(s), 1 / (1 + s / 30)]) + noise((2, 12), 1e-3)
    found = regress(candidate_series(s, choices), y)
    for k, powers in enumerate(choices):
        columns = s[:, None] ** np.array(powers)
        real = np.vstack([columns.real, columns.imag])
        terms, squares = np.linalg.lstsq(real, np.hstack([y.real, y.imag]).T)[:2]
        scatter = np.sqrt(squares / (24 - len(powers)))
        assert found.terms[k] == pytest.approx(np.pad(terms.T, ((0, 0), (0, 4 - len(powers)))), abs=1e-10)
        assert found.scatter[k] == pytest.approx(scatter)
        assert found.spread[k] == pytest.approx(scatter * np.sqrt(np.linalg.inv(real.T @ real)[0, 0]))
