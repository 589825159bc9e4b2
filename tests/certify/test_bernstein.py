"""Scalar polynomials whose sign is known everywhere."""

import numpy as np
import pytest

from macromodel.certify.bernstein import indefinite_places
from macromodel.models.varying import chebyshev_nodes


def places(function, centres, halves):
    centres, halves = np.array(centres, float), np.array(halves, float)
    axes = np.meshgrid(*[chebyshev_nodes(5)] * centres.shape[1], indexing="ij")
    values = [
        function(*(c + h * x for c, h, x in zip(*box, axes, strict=True))) for box in zip(centres, halves, strict=True)
    ]
    return indefinite_places(np.array(values, complex)[..., None, None], centres, halves, 10_000)[0]


@pytest.mark.parametrize("dip", [2.3, 3.1, 3.9, 4.6, 5.7])
@pytest.mark.parametrize("depth", [-1e-6, 1e-6])
def test_a_dip_is_found_in_any_half_beside_halves_that_are_proved(dip, depth):
    found = places(lambda x: (x - dip) ** 2 - depth, [[4]], [[2]])
    assert bool(len(found)) == (depth > 0)
    assert np.all(abs(found - dip) <= 1e-3)


def test_every_dip_is_named_at_a_place_that_is_indefinite():
    def two(x, y):
        return ((x - 1.3) ** 2 + (y - 7.2) ** 2) * ((x - 4.9) ** 2 + (y - 6.6) ** 2) - 1e-3

    found = places(two, [[1, 7], [4, 7], [10, 7]], [[1, 0.5], [2, 0.5], [4, 0.5]])
    assert np.all(two(*found.T) <= 0)
    assert set(found[:, 0].round(1)) == {1.3, 4.9}
