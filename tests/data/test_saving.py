"""Files that were saved wrongly, and sound ones that look like them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, in_series, in_shunt, laplace, pair_of_lines, two_port
from support import BAND, network, noise, resonators, touchstone, written

LINE = two_port(cable(BAND, 1e-9, 60))


def with_columns(s, columns, value):
    s = s.copy()
    s[:, :, columns] = value
    return s


WRONG = {
    "zeros": (with_columns(pair_of_lines(BAND), [1, 3], 0), "RI", "ports 2, 4 are zero.*placeholder.*--ports 1,3"),
    "a floor": (LINE * [1, 0] + noise(LINE.shape, 3e-4), "RI", "port 2 are below -6. dB.*--repair mirror"),
    "one path of an amplifier": (LINE * [[1, 0], [10, 0]], "RI", "port 2 are zero"),
    "S21 alone": (LINE * [[0, 0], [1, 0]], "RI", "port 2 are zero"),
    "S11 alone": (LINE * [[1, 0], [0, 0]], "RI", "port 2 are zero"),
    "ones": (with_columns(resonators(2, 3).response(), [2], 1), "RI", "port 3 are one.*not driven"),
    "conjugated": (LINE.conj(), "RI", "conjugated.*--repair conjugate"),
    "conjugated coil": (two_port(in_series(0.5 + laplace(BAND) * 1e-9)).conj(), "RI", "conjugated"),
    "conjugated one-port": (resonators(3, 1).response().conj(), "RI", "conjugated"),
    "magnitudes": (abs(LINE) + 0j, "MA", "no phase"),
    "RI as MA": (LINE, "MA", "negative.*real and imaginary.*write RI"),
    "RI as DB": (LINE, "DB", "real and imaginary.*says DB"),
    "MA as RI": (abs(LINE) + 1j * np.angle(LINE, deg=True), "RI", "magnitudes and angles.*write MA"),
    "DB as RI": (20 * np.log10(abs(LINE)) + 1j * np.angle(LINE, deg=True), "RI", "decibels and angles.*write DB"),
}
SOUND = {
    "isolator": LINE * [[1, 0], [1, 1]],
    "ideal amplifier": LINE * [[0, 0], [10, 0]],
    "ideal attenuator": LINE * [[0, 1e-4], [1e-4, 0]],
    "matched and isolated port": np.pad(LINE, ((0, 0), (0, 1), (0, 1))),
    "resistor": two_port(in_shunt(0.02 + 0 * BAND)),
    "noisy resistor": two_port(in_shunt(0.02 + 0 * BAND)) + noise(LINE.shape, 0.01),
    "coarse line": two_port(cable(BAND, 8.5e-8, 50, 0.01)),
}


def saved(s, form):
    Path(name := f"a.s{s.shape[1]}p").write_text(touchstone(BAND, s, f"# Hz S {form} R 50"))
    return name


@pytest.mark.parametrize("case", WRONG)
def test_the_cause_and_the_remedy_are_named(cli, case):
    *data, pattern = WRONG[case]
    for words in (["inspect", saved(*data)], ["fit", saved(*data), "--max-order", 12, "--report", "r.json"]):
        said = " ".join(cli(*words, code=None).output.split())
        assert re.search(pattern, said)
        assert "calibration" not in said
    assert json.loads(Path("r.json").read_text())["usable"]["status"] == "unusable"
    assert not Path("a.cir").exists()


@pytest.mark.parametrize("case", SOUND)
def test_a_sound_file_trips_none(cli, case):
    assert json.loads(cli("inspect", saved(SOUND[case], "RI"), "--json").stdout)["results"][0]["warnings"] == []


def test_a_large_gain_is_not_called_slight(cli):
    s = LINE.copy()
    s[50] *= 2.8
    assert "slightly" not in cli("inspect", saved(s, "RI")).stdout


def test_a_crystal_saved_with_seven_digits_is_read():
    f = 2.4e7 + np.arange(401) * 4.0
    s = two_port(in_series(20 + laplace(f) * 0.01 + 1 / (laplace(f) / 0.01 / (2 * np.pi * f[200]) ** 2)))
    Path("a.s2p").write_text(touchstone([float(f"{each:.6e}") for each in f], s))
    with pytest.warns(UserWarning, match="too few digits"):
        read = macromodel.read("a.s2p")
    assert abs(read.f - f).max() < 0.5
    assert np.array_equal(read.s, s)


def test_a_later_version_of_the_format_is_named(cli):
    Path("a.ts").write_text("[Version] 3.0\n# Hz S RI R 50\n[Number of Ports] 1\n[Network Data]\n1 0 0\n[End]\n")
    assert "version 3.0" in cli("inspect", "a.ts").output
    Path("a.ts").write_text("[Version] 3.0\n[Number of Ports] 1\n[Begin Pole-Residue Data] (1,1)\n")
    assert "version 3.0" in cli("inspect", "a.ts", code=2).stderr


@pytest.mark.parametrize("ports", [2, 4])
@pytest.mark.parametrize(("slip", "named"), [("diagonal", "1 + S"), ("scale", "S21 is 2.25 times S12")])
def test_gain_from_a_wrong_scaling_is_not_called_an_amplifiers(ports, slip, named):
    s = pair_of_lines(BAND)[:, :ports, :ports]
    scale = np.r_[1, 1.5, [1.2] * (ports - 2)]
    data = s + np.eye(ports) if slip == "diagonal" else s * scale[:, None] / scale
    report = macromodel.fit(network(BAND, data)).report
    assert [named in each["cause"] for each in report["findings"] if each["kind"] == "file"] == [True], report[
        "warnings"
    ]
    assert "--passivity off" not in str(report["findings"])


@pytest.mark.parametrize(
    ("titles", "ports", "told"),
    [
        ("f reS11 imS11 reS12 imS12 reS21 imS21 reS22 imS22", 2, True),
        ("f S[1,1] S[2,1] S[1,2] S[2,2]", 2, False),
        ("f S11 S21 S31\n! S12 S22 S32\n! S13 S23 S33", 3, True),
        ("f S11 S12 S13\n! S21 S22 S23\n! S31 S32 S33", 3, False),
    ],
)
@pytest.mark.parametrize("symmetric", [False, True])
def test_column_titles_that_contradict_the_format_are_named_where_it_matters(titles, ports, told, symmetric):
    path = written(f"a.s{ports}p", resonators(2, ports, symmetric=symmetric).response())
    path.write_text(f"! {titles}\n{path.read_text()}")
    assert ("column titles" in str(macromodel.fit(path).warnings)) == (told and not symmetric)


@pytest.mark.parametrize(("ohms", "pairs"), [(121, 0), (55, 2)])
def test_a_quadrature_hybrid_is_no_differential_pair(ohms, pairs):
    even, odd = (two_port(cable(BAND, 5e-10, each, 0.005)) for each in (ohms, 2500 / ohms))
    s = np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    assert len(macromodel.fit(network(BAND, s)).report["input"]["pairs"]) == pairs
