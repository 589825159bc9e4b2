import numpy as np
import pytest

from macromodel.arrays import even_indices, loop_inverse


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
