"""Ordinary spellings of a file all read to the same network."""

from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import macromodel
from macromodel.data import rows
from support import network, noise, touchstone

F = np.array([1e6, 2e6, 5e6, 7e6, 9e6])
UNITS = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "shift_jis"]


def data(ports, seed=0):
    return noise((len(F), ports, ports), 0.3 / ports, seed)


def read(text, name="a.s2p", **options):
    Path(name).write_text(text)
    return macromodel.read(name, **options)


def pair(value, form):
    if form == "RI":
        return value.real, value.imag
    return 20 * np.log10(abs(value)) if form == "DB" else abs(value), np.angle(value, deg=True)


@st.composite
def spellings(draw):
    """A random network, and the bytes of one legal way to write it."""

    def one(*choices):
        return draw(st.sampled_from(choices))

    ports, version2, unit, form = one(1, 2, 3, 5), one(False, True), one(*UNITS), one("RI", "MA", "DB")
    parameter, shape = one("S", "Y", "Z"), one("Full", "Upper", "Lower") if version2 else "Full"
    s, eye = data(ports, draw(st.integers(0, 99))), np.eye(ports)
    s = s if shape == "Full" else (s + s.mT) / 2
    z0 = 25.0 * (1 + np.arange(ports)) if one(False, True) else np.full(ports, one(50.0, 75.0))
    z = np.linalg.solve(eye - s, eye + s) * (np.sqrt(np.outer(z0, z0)) if version2 else 1)
    values = {"S": s, "Z": z, "Y": np.linalg.inv(z)}[parameter]
    ohms = " ".join(map(str, z0[:1] if version2 or len(set(z0)) == 1 else z0))
    lines = ["# " + " ".join(draw(st.permutations([unit, parameter, form, f"R {ohms}"])))]
    order = one("12_21", "21_12") if version2 else "21_12"
    if version2:
        lines = ["[Version] 2.0", *lines, f"[Number of Ports] {ports}", f"[Number of Frequencies] {len(F)}"]
        lines += [f"[Two-Port Data Order] {order}"] * (ports == 2)
        lines += ["[Reference] " + one(" ", "\n").join(map(str, z0)), f"[Matrix Format] {shape}", "[Network Data]"]
    lines = [one(str.lower, str.upper, str)(line) for line in lines]
    keep = {"Full": np.indices((ports, ports)).reshape(2, -1), "Upper": np.triu_indices(ports)}
    i, j = keep.get(shape, np.tril_indices(ports))
    i, j = (j, i) if ports == 2 and shape == "Full" and order == "21_12" else (i, j)
    gap, mark, exponent, remark = one(" ", "\t", "   "), one(".", ","), one("e", "E", "D"), one("", " ! row")
    width = one(9, 99) if ports > 2 else 99
    for hertz, matrix in zip(F, values, strict=True):
        numbers = [hertz / UNITS[unit], *(part for value in matrix[i, j] for part in pair(value, form))]
        words = [f"{x:.15e}".replace(".", mark).replace("e", exponent) for x in numbers]
        lines += [gap.join(words[k : k + width]) + remark for k in range(0, len(words), width)] + one([], [""])
    encoding = one(*ENCODINGS)
    text = one("\n", "\r\n", "\r").join("\n".join(["! 23 °C", *lines, *["[End]"] * version2]).split("\n"))
    name = one(f"a.s{ports}p", f"A.S{ports}P", *["a.ts"] * version2)
    return name, (text + one("", "\n")).encode(encoding, "replace"), s, z0


@settings(max_examples=250)
@given(spellings())
def test_any_legal_form_reads_back(spelling):
    name, content, s, z0 = spelling
    Path(name).write_bytes(content)
    found = macromodel.read(name)
    np.testing.assert_allclose(found.f, F, rtol=1e-14)
    np.testing.assert_allclose(found.s, s, atol=1e-12)
    np.testing.assert_array_equal(found.z0[0], z0)


def test_a_file_written_by_scikit_rf_reads_back():
    network(F, data(4), 75).write_touchstone("theirs.s4p", form="db")
    np.testing.assert_allclose(macromodel.read("theirs.s4p").s, data(4), atol=1e-12)


def test_a_large_file_is_parsed_in_pieces(monkeypatch):
    monkeypatch.setattr(rows, "PIECE", 30)
    np.testing.assert_array_equal(read(touchstone(F, data(3)), "a.s3p").s, data(3))


def test_no_option_line_means_the_defaults_and_a_warning():
    with pytest.warns(UserWarning, match="no option line"):
        found = read("1 0.5 90\n2 0.25 180\n", "a.s1p")
    np.testing.assert_allclose([found.f, found.s.ravel()], [[1e9, 2e9], [0.5j, -0.25]], atol=1e-15)


def test_noise_rows_are_not_data():
    found = read(touchstone(F, data(2)) + "1e6 1.5 0.3 40 0.2\n2e6 1.6 0.3 45 0.2\n")
    np.testing.assert_array_equal(found.s, data(2))


def test_rows_out_of_order_are_sorted_and_repeats_merged():
    order = [2, 0, 1, 1, 4, 3]
    with pytest.warns(UserWarning, match="sorted"), pytest.warns(UserWarning, match="merged"):
        found = read(touchstone(F[order], data(2)[order]))
    np.testing.assert_array_equal(found.s, data(2))


def test_z0_supplies_a_reference_of_zero():
    found = read(touchstone(F, data(2), "# Hz S RI R 0"), z0=75)
    np.testing.assert_array_equal(found.s, data(2))
    assert (found.z0 == 75).all()


@pytest.mark.parametrize("parameter", ["h", "g"])
def test_hybrid_parameters_match_scikit_rf(parameter):
    known = network(F, data(2), 1)
    values = known.h if parameter == "h" else np.linalg.inv(known.h)
    np.testing.assert_allclose(read(touchstone(F, values, f"# Hz {parameter} RI R 1")).s, data(2), atol=1e-12)


def test_mixed_mode_data_become_single_ended():
    mixed = network(F, data(4))
    mixed.se2gmm(p=2)
    head = "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 4\n[Mixed-Mode Order] D1,2 D3,4 C1,2 C3,4\n[Network Data]"
    found = read(touchstone(F, mixed.s, head), "a.ts")
    np.testing.assert_allclose(found.s, data(4), atol=1e-9)


def test_hfss_port_impedances_set_the_reference():
    z0 = np.outer(1 + 0.1 * np.arange(len(F)), [40 + 3j, 60 - 2j])
    head, *lines = touchstone(F, data(2), "! Port impedances are listed below\n# Hz S RI").rsplit("\n", len(F) + 1)
    notes = (f"! Gamma 0 1 0 1\n! Port Impedance {' '.join(map(str, row.view(float)))}" for row in z0)
    found = read("\n".join([head, *(f"{line}\n{note}" for line, note in zip(lines, notes, strict=False))]), z0=50)
    expected = skrf.network.renormalize_s(data(2), z0, 50, "traveling", "traveling")
    np.testing.assert_allclose(found.s, expected, atol=1e-9)


def test_renormalising_matches_scikit_rf():
    expected = network(F, data(3), [20, 50, 90])
    text = touchstone(F, expected.s, "# Hz S RI R 20 50 90")
    expected.renormalize(35)
    np.testing.assert_allclose(read(text, "a.s3p", z0=35).s, expected.s, atol=1e-9)


@pytest.mark.parametrize("parameter", ["Z", "Y"])
def test_differential_modes_see_twice_the_reference_and_common_modes_half(parameter):
    """Two separate resistors of 30 ohm are 60 ohm in series and 15 ohm in parallel."""
    values = np.diag([60.0, 15.0]) if parameter == "Z" else np.diag([1 / 60, 1 / 15])
    head = f"[Version] 2.0\n# Hz {parameter} RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    text = touchstone(F, np.tile(values, (len(F), 1, 1)), head + "[Mixed-Mode Order] D1,2 C1,2\n[Network Data]")
    np.testing.assert_allclose(read(text, "a.ts").s[0], -0.25 * np.eye(2), atol=1e-12)


def test_a_later_option_line_is_ignored_with_a_warning_if_it_differs(recwarn):
    for later, warnings_so_far in (("# hz s ri r 50\n# freq reS11 imS11", 0), ("# MHz S MA R 75", 1)):
        np.testing.assert_array_equal(read(touchstone(F, data(2), f"# Hz S RI R (50+0j)\n{later}")).s, data(2))
        assert sum("ignored" in str(each.message) for each in recwarn) == warnings_so_far


@pytest.mark.parametrize("width", [1, 3, 5, 9, 13, 45])
def test_version_2_rows_wrap_anywhere(width):
    words = touchstone(F, data(2), "").split()
    body = "\n".join(" ".join(words[k : k + width]) for k in range(0, len(words), width))
    head = "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] S21_S12\n[Network Data]"
    np.testing.assert_array_equal(read(f"{head}\n{body}\n[End]\n", "a.ts").s, data(2))
