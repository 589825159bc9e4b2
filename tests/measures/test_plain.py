import numpy as np
import pytest

from macromodel.measures.plain import plain_errors
from support import largest_gain, noise


def test_the_largest_gain_of_the_error_is_found_where_the_squares_are_not_largest():
    difference = noise((40, 6, 6), 1e-3)
    difference[17] = 0
    difference[17, 2, 3] = 1.01 * largest_gain(difference)
    s = np.broadcast_to(np.eye(6) / 2, difference.shape)
    assert plain_errors(s + difference, s, 0.5)["hinf_rel"] == pytest.approx(2 * abs(difference[17, 2, 3]))
