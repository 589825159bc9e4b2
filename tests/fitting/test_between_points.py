"""The error between the samples, against the circuit itself."""

import re

import numpy as np
import pytest

import macromodel
from circuits import cable, laplace, two_port
from support import BAND, network, noise, resonators, rms


def between(f, truth, size=0.0):
    result, middle = macromodel.fit(network(f, truth(f) + noise(truth(f).shape, size))), (f[1:] + f[:-1]) / 2
    return result, rms(result.model.response(middle) - truth(middle) - noise(truth(middle).shape, size, 1))


def test_on_a_dense_sweep_it_is_the_noise():
    result, true = between(BAND, resonators(4, 2).response, 3e-3)
    assert result.report["error"]["between"] == pytest.approx(true, rel=0.1)
    assert not result.warnings


def test_a_logarithmic_sweep_that_is_too_coarse_at_its_top_gets_a_warning():
    result, true = between(np.geomspace(1e5, 1e10, 201), lambda f: two_port(cable(f, 1.8e-9)))
    assert true > 0.01
    assert result.report["error"]["between"] > true / 3
    assert re.search("between the points from .* to .*GHz", " ".join(result.warnings))


def test_poles_do_not_chase_echoes_that_the_samples_cannot_resolve():
    seconds = np.random.default_rng(0).uniform(1e-6, 3e-6, 60)

    def echoing(f):
        return (
            resonators(3, 2, symmetric=True).response(f)
            + 1e-3 * np.exp(-np.outer(laplace(f), seconds)).sum(1)[:, None, None]
        )

    result, true = between(BAND, echoing)
    assert len(result.model.poles) < 30
    assert true < 1.3e-3 * np.sqrt(len(seconds))
