import numpy as np
from scipy.signal import lsim

from macromodel.models.rational import diagonalised
from macromodel.models.response import step_response
from support import resonators


def test_the_step_response_matches_integration():
    system, t, rise = resonators(3, 2), np.linspace(0, 100, 1001), 5.0
    model = diagonalised(system.a, system.b, system.c, system.d)
    expected = lsim((system.a, system.b, system.c, system.d), np.outer(np.minimum(t / rise, 1), [1, 0]), t)[1]
    np.testing.assert_allclose(step_response(model, np.array([0, 1]), np.array([0, 0]), t, rise), expected, atol=1e-9)
