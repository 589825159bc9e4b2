"""A bus under --edge."""

import numpy as np
import pytest

import macromodel
from circuits import bus
from support import dense_gain, network

F = np.linspace(0, 6e9, 201)
EDGE = 2e-10


def received(s, bits):
    """The waves out of all ports, with these bits of four edges each going into all ports over and over."""
    time = np.arange(4000) / 4000 / F[1]
    levels = bits[:, (time / time[-1] * (bits.shape[1] - 1e-9)).astype(int)]
    spectra = np.fft.rfft(levels)[:, : len(F)] * np.sinc(F * EDGE)
    return np.fft.irfft(np.einsum("fij,jf->if", s, spectra), len(time))


@pytest.mark.parametrize(("lines", "seconds"), [(6, 4e-10), (8, 6e-10)])
def test_it_is_sparse_passive_and_right_at_dc_and_under_random_data(lines, seconds):
    s = bus(F, lines, seconds)
    result = macromodel.fit(network(F, s), edge=EDGE)
    report, model = result.report, result.model.response(F)
    assert (report["selection"]["winner"], report["usable"]["status"]) == ("sparse", "good")
    assert report["model"]["elements"] < macromodel.fit(network(F, s), reduce="none").report["model"]["elements"] / 2
    assert dense_gain(result.model) <= 1
    assert abs(model[0] - s[0]).max() < 1e-5
    bits = np.random.default_rng(0).choice([-1, 1], (2 * lines, round(1 / F[1] / (4 * EDGE))))
    error = np.sqrt((received(model - s, bits) ** 2).mean(1)).max() / received(s, bits).std(1).min()
    assert 0.5 < 2 * error / report["error"]["pulse"] < 1.5
    assert report["error"]["pulse"] <= 0.02
    assert "data on all ports" in report["usable"]["uses"]["transient"]["text"]
