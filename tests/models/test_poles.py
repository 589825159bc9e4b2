import numpy as np
import pytest

from macromodel.models.poles import basis, input_vector, state_matrix, with_conjugates


@pytest.mark.parametrize("samples", [7, 3000])
def test_the_basis_is_the_state_response_for_few_and_for_many_samples(samples):
    poles, omega = with_conjugates([-0.1 + 0.7j, -2, -0.01 + 0.2j, -0.3, -1 - 5j]), np.linspace(0, 2, samples)
    assert list(poles) == [-2, -0.3, -0.01 + 0.2j, -0.01 - 0.2j, -0.1 + 0.7j, -0.1 - 0.7j]
    states = np.linalg.inv(1j * omega[:, None, None] * np.eye(6) - state_matrix(poles)) @ input_vector(poles)
    assert np.allclose(basis(poles, omega), np.vstack([states.T, np.ones(samples)]), rtol=1e-12, atol=1e-13)
