"""The stated time step, against the trapezoidal rule applied in time. The top frequency is 1 Hz."""

import numpy as np
import pytest
from scipy.signal import bilinear, lfilter

from macromodel.certify.steps import BRIEF, _visible_ring_down, accurate_step
from macromodel.models.rational import Rational, diagonalised


def band_pass(centre, damping, peak):
    """A two-port that passes one resonance, S21 = 2 peak σ s / (s² + 2 σ s + ω²), and reflects nothing."""
    a, b = np.array([[-2 * damping, -centre], [centre, 0]]), np.array([[2 * damping, 0], [0, 0]])
    return diagonalised(a, b, np.array([[0, 0], [peak, 0]]), np.zeros((2, 2)))


def transmitted(centre, damping, peak, edge, step):
    """The pulse at port 2, as the trapezoidal rule finds it, and its times."""
    time = np.arange(0, 1 / damping, step)
    pulse = np.interp(time / edge, [1, 2, 3, 4], [0, 1, 1, 0])
    rule = bilinear([2 * peak * damping, 0], [1, 2 * damping, centre**2], 1 / (2 * np.pi * step))
    return time, lfilter(*rule, pulse)


@pytest.mark.parametrize(("centre", "peak"), [(0.3, 1.0), (0.7, 1.0), (0.3, 0.05)])
def test_the_step_holds_a_resonance_that_rings_long_after_the_pulse(centre, peak):
    resonance = centre, 3e-4, peak
    step = accurate_step(band_pass(*resonance), 1.0)
    fine, exact = transmitted(*resonance, 1.0, step / 8)

    def error(step):
        time, found = transmitted(*resonance, 1.0, step)
        return abs(found - np.interp(time, fine, exact)).max() / max(abs(exact).max(), 1e-3)

    assert error(step) < 0.022 < error(1.5 * step)


def test_only_ringing_that_could_show_is_waited_for():
    time_constant = 1 / (2 * np.pi * 3e-4)
    assert _visible_ring_down(band_pass(0.3, 3e-4, 1e-5), 1.0) == BRIEF
    assert _visible_ring_down(band_pass(0.3, 3e-4, 1e-2), 1.0) == pytest.approx(2 * time_constant)


def test_a_faint_slow_resonance_does_not_prolong_the_wait_for_a_strong_one():
    slow, quick = band_pass(0.3, 3e-4, 1e-5), band_pass(0.6, 2e-3, 0.9)
    both = Rational(np.r_[slow.poles, quick.poles], np.hstack([slow.c, quick.c]), slow.d, np.vstack([slow.b, quick.b]))
    assert _visible_ring_down(both, 1.0) == pytest.approx(1 / (np.pi * 2e-3))


def test_a_resonance_at_a_null_of_the_pulse_is_waited_for_since_a_step_moves_it():
    assert _visible_ring_down(band_pass(0.5, 3e-4, 1.0), 1.0) > 10 * BRIEF
