import numpy as np
import pytest

from macromodel.arrays import even_indices, interpolated, loop_inverse, sorted_unique


@pytest.mark.parametrize("ports", [1, 2, 5, 8, 9])
@pytest.mark.parametrize("gain", [0.5, 1 - 1e-7, 10])
def test_the_loop_inverse_is_lapacks_for_lossy_lossless_and_active_networks(ports, gain):
    rng = np.random.default_rng(ports)
    s = gain * np.linalg.qr(rng.normal(size=(40, ports, ports, 2)) @ [1, 1j])[0]
    s[0] = gain * np.eye(ports)  # every port open
    assert loop_inverse(s) == pytest.approx(np.linalg.inv(np.eye(ports) - s), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("size", "count", "wanted"), [(9, 3, [0, 4, 8]), (3, 9, [0, 1, 2]), (1, 5, [0])])
def test_even_indices_include_both_ends_once(size, count, wanted):
    assert list(even_indices(size, count)) == wanted


def test_matrices_are_interpolated_entry_by_entry_and_held_beyond_the_ends():
    known, x = np.array([1.0, 2, 5]), np.array([0, 1, 1.25, 4, 5, 9])
    values = np.random.default_rng(0).normal(size=(3, 2, 2, 2)) @ [1, 1j]
    wanted = np.apply_along_axis(lambda entry: np.interp(x, known, entry), 0, values)
    assert interpolated(x, known, values) == pytest.approx(wanted)


@pytest.mark.parametrize("parts", [([],), (3, [1, 3, 2, 1]), ([1j, -1j, 1j], -2.0)])
def test_sorted_unique_agrees_with_numpy(parts):
    assert np.array_equal(sorted_unique(*parts), np.unique(np.hstack(parts)))
