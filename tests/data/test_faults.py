import json
import re

import numpy as np
import pytest

import macromodel
from circuits import cable, cavity, in_series, in_shunt, laplace, of_impedance, two_port
from macromodel.data.faults import faulty_points
from macromodel.wording import hertz
from support import network, noise, written

F = np.linspace(0, 8e9, 401)
LINE = two_port(in_series(np.full(len(F), 0.5)) @ cable(F, 6e-10))


def dropped(cli, s, f=F):
    return json.loads(cli("inspect", written("a.s2p", s, f), "--json").stdout)["results"][0]["dropped"]


@pytest.mark.parametrize(("first", "row", "value"), [(0, 0, 0), (0, 170, 0.3), (1, 1, 0.6j), (0, 400, 0)])
def test_a_faulty_row_is_named_and_left_out(cli, first, row, value):
    s = LINE.copy()
    s[row] = value
    assert dropped(cli, s[first:], F[first:]) == [F[row]]
    result = macromodel.fit("a.s2p")
    assert result.report["input"]["dropped"] == [F[row]]
    assert abs(result.model.response(F[:-1]) - LINE[:-1]).max() < 0.02
    assert result.report["error"]["rms"] < 1e-3
    misfit = float(re.search(rf"point at {hertz(F[row])} is left out.* is (\S+) off", result.warnings[0])[1])
    assert abs(abs(s[row] - LINE[row]) - misfit).min() < 0.03


def test_every_row_can_be_kept():
    s = LINE.copy()
    s[170] = 0.3
    report = macromodel.fit(network(F, s), keep_rows=True).report
    assert (report["input"]["dropped"], report["input"]["points"]) == ([], len(F))


@pytest.mark.parametrize("width", [0.5, 0.05, 0.002])
@pytest.mark.parametrize("offset", [0, 0.3])
def test_a_sharp_resonance_is_never_dropped(cli, width, offset):
    """`width` is in steps of the sweep, and `offset` in widths."""
    s, centre, damping = laplace(F), 2 * np.pi * (F[200] + offset * width * F[1]), 2 * np.pi * width * F[1]
    notch = in_shunt(2 * damping / 25 * s / (s**2 + 0.1 * damping * s + centre**2))
    assert dropped(cli, two_port(notch @ cable(F, 1e-10))) == []


@pytest.mark.parametrize("seed", [4, 8, 11])
def test_a_resonance_at_the_last_row_is_kept(seed):
    f = np.geomspace(1e4, 1e9, 300)
    assert faulty_points(f, of_impedance(cavity(f, np.random.default_rng(seed).random((5, 2))))) == []


def test_the_dc_row_behind_a_large_blocking_capacitor_is_true(cli):
    s = LINE.copy()
    s[0] = np.eye(2)
    assert dropped(cli, s) == []


def test_no_more_than_one_row_and_one_in_50_are_dropped(cli):
    s = LINE.copy()
    s[20:400:30] = 0.3
    assert len(dropped(cli, s)) == 9


@pytest.mark.parametrize("flip", [np.conj, np.negative])
@pytest.mark.parametrize("entries", [np.s_[:], np.s_[1, 0]])
def test_a_stretch_with_a_flipped_sign_is_named_and_not_claimed(flip, entries):
    s = LINE.copy()
    s[110:135, *np.index_exp[entries]] = flip(s[110:135, *np.index_exp[entries]])
    result = macromodel.fit(network(F, s))
    assert result.report["input"]["dropped"] == F[110:135].tolist()
    assert "from 2.2 GHz to 2.68 GHz" in result.warnings[0]
    for use in ("matched", "loaded"):
        bands = result.report["usable"]["uses"][use]["bands"]
        assert [band["status"] for band in bands if band["fmin"] < 2.4e9 < band["fmax"]] == ["unresolved"]
        assert bands[-1]["status"] == "holds"
    assert abs(result.model.response(F) - LINE).max() < 0.02


def test_noise_is_no_fault(cli):
    assert dropped(cli, LINE + noise(LINE.shape, 0.02)) == []


def test_a_resonance_among_others_that_the_sweep_only_grazes_is_kept():
    f = (np.arange(60) + 0.5) * 1e7
    s = 1j * f / 1e7
    peaks = [(2.48, 0.02), (6.53, 0.004), (11.2, 0.01), (19.7, 0.01)]
    h = sum(size * s / (s**2 + 0.01 * centre * s + centre**2) * centre / 9 for centre, size in peaks)
    assert abs(h[2]) > 0.02
    assert faulty_points(f, h[:, None, None]) == []


@pytest.mark.parametrize("first", [0, 4e5])
@pytest.mark.parametrize("hidden", ["skin", "capacitor", "coil"])
def test_a_first_row_far_below_the_second_is_true_whatever_lies_between(hidden, first):
    f = np.r_[first, F[1:]]
    s = laplace(f) + 1e-9
    chain = {
        "skin": in_series(0.1 + 0 * s) @ cable(f, 3e-9, 55, 0.5),
        "capacitor": in_series(1 / (s * 4e-9)) @ cable(f, 3e-10),
        "coil": in_shunt(1 / (2 + s * 2e-5)) @ cable(f, 3e-10),
    }[hidden]
    assert faulty_points(f, two_port(chain)) == []
