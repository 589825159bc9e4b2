"""DC of circuits whose sweeps stop short of it."""

import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, in_series, in_shunt, laplace, of_impedance, pair_of_lines, two_port
from simulators import ngspice
from support import network, noise, touchstone, written

F = np.linspace(5e7, 1e10, 200)


def siemens(result):
    s = result.model.response([0])[0].real
    return np.linalg.solve(np.eye(len(s)) + s, np.eye(len(s)) - s) / 50


def fitted(s, size=0.0, f=F, **options):
    return macromodel.fit(network(f, s + noise(s.shape, size)), **options)


@pytest.mark.parametrize("size", [0, 1e-3])
@pytest.mark.parametrize("farads", [2e-12, 1e-10, 2e-9])
def test_a_capacitor_blocks(farads, size):
    result = fitted(two_port(in_series(0.3 + 1 / (laplace(F) * farads))), size)
    assert abs(siemens(result)).max() < 1e-8
    assert (result.report["dc"]["source"], result.report["dc"]["paths"]) == ("extrapolated", [])
    assert result.report["input"]["dropped"] == []


@pytest.mark.parametrize("seed", range(6))
def test_enforcement_opens_no_leak_in_a_model_of_two_states(seed):
    s = two_port(in_series(0.4 + laplace(F) * 6e-10 + 1 / (laplace(F) * 8e-11)))
    assert abs(siemens(fitted(s + noise(s.shape, 1e-3, seed)))).max() < 5e-9


def lossy_capacitor(f, farads):
    s = laplace(f)
    return 0.01 + s * 4e-10 + 1 / (s * farads * (1 + 0.004 * np.log(1e12 / (10 + s))))


@pytest.mark.parametrize("corner", [1e-4, 1e-3, 1e-2, 0.1, 1, 1.4, 3, 10])
def test_a_dielectrics_loss_is_no_leak_wherever_the_sweep_starts(corner):
    """`corner` is the capacitor's, in units of the first frequency."""
    f = np.geomspace(2e4, 2e9, 401)
    z = lossy_capacitor(f, 1 / (2 * np.pi * corner * f[0] * 50))
    for chain, at_dc in ((in_series(2 * z), np.eye(2)), (in_shunt(2 / z), 1 - np.eye(2))):
        result = fitted(two_port(chain), f=f)
        assert not result.warnings
        assert abs(result.model.response([0])[0] - at_dc).max() < 1e-3


@pytest.mark.parametrize("corner", [0.02, 0.3])
def test_a_true_leak_stays_though_its_corner_lies_below_the_sweep(corner):
    f = np.geomspace(2e4, 2e9, 401)
    z = 1 / (1 / 500 + laplace(f) / (2 * np.pi * corner * f[0] * 500))
    assert fitted(two_port(in_series(z)), f=f).report["dc"]["paths"] == [
        {"ports": [1, 2], "ohms": pytest.approx(500, rel=0.01)}
    ]


def test_a_coupling_capacitor_is_seen_beside_a_lines_own_loss():
    f = np.linspace(1e7, 1e10, 1000)
    chain = in_series(1 / (laplace(f) * 1e-7)) @ cable(f, 2e-10, 65, 0.02) @ cable(f, 3e-10, 40, 0.02)
    assert abs(siemens(fitted(two_port(chain), f=f))).max() < 1e-8


def test_conductors_neither_leak_nor_touch():
    result = fitted(pair_of_lines(F), 3e-4)
    assert abs(siemens(result).sum(0)).max() < 1e-7
    assert [path["ports"] for path in result.report["dc"]["paths"]] == [[1, 2], [3, 4]]
    assert result.model.response([0])[0, 1, 0].real > 0.99


def test_a_true_leak_stays():
    result = fitted(two_port(in_shunt(1 / 1500 + laplace(F) * 1e-12) @ in_series(np.full(len(F), 4.0))), 2e-4)
    paths = {tuple(path["ports"]): path["ohms"] for path in result.report["dc"]["paths"]}
    assert paths[1, 2] == pytest.approx(4, rel=0.05)
    assert paths[1, 0] == pytest.approx(1500, rel=0.05)


def test_a_tight_tolerance_is_not_spoilt_by_the_estimate():
    assert fitted(two_port(in_series(2 + laplace(F) * 2e-9) @ in_shunt(laplace(F) * 3e-12)), tol=1e-7).ok


def test_a_step_shows_nothing_before_it_can_arrive():
    f = np.linspace(2.5e8, 3e9, 276)
    fitted(two_port(cable(f, 4.5e-9)), f=f, name="line").write("model.cir")
    cards = ["X1 a b line", "V1 s 0 pulse(0 2 0 400p 400p 1 2)", "R1 s a 50", "R2 b 0 50"]
    time, volts = ngspice(cards, "tran 50p 60n", "v(b)").T
    assert abs(volts[time < 4e-9]).max() < 0.012
    assert volts[-1] == pytest.approx(0.99, abs=0.02)


def test_narrow_band_data_say_plainly_that_dc_is_unknown(cli):
    f = np.linspace(4e9, 6e9, 50)
    done = cli("fit", written("a.s2p", two_port(cable(f, 1e-10)), f), "--strict")
    assert re.search(r"DC +unknown", done.stdout)
    assert "* Use for DC: unknown" in Path("a.cir").read_text()


def test_a_stated_row_is_held_at_its_own_reference_and_survives_export(cli):
    f = np.linspace(4e9, 6e9, 50)
    data = written("a.s2p", two_port(in_series(3 + laplace(f) * 1e-10)), f)
    Path("dc.s2p").write_text(touchstone([0], np.array([[[0.2, 0.8], [0.8, 0.2]]]), "# Hz S RI R 5"))
    assert "stated: 1 to 2 is 2.5 ohm" in cli("fit", data, "--dc", "dc.s2p", "--save-model", "m.json").stdout
    cli("export", "m.json", "-o", "full.s2p", "--freq", "0:6G:61")
    assert macromodel.read("full.s2p").s[0, 0, 0] == pytest.approx(2.5 / 102.5, abs=1e-6)
    cli("export", "m.json", "-o", "again.cir")
    assert "* DC: stated" in Path("again.cir").read_text()
    assert "needs a point at 0 Hz" in cli("fit", data, "--dc", data, code=2).stderr
    assert "never overwritten" in cli("fit", data, "--dc", "dc.s2p", "--save-model", "dc.s2p", code=2).stderr
    assert "needs 2" in cli("fit", data, "--dc", written("one.s1p", np.zeros((1, 1, 1)), [0]), code=2).stderr


@pytest.mark.parametrize("seconds", [4.25e-9, 4.51e-9, 5e-9])
def test_nothing_rings_slowly_in_the_gap_below_the_sweep(seconds):
    f, low = np.linspace(3e8, 6e9, 571), np.geomspace(1e3, 2e7, 400)
    model = macromodel.fit(network(f, two_port(cable(f, seconds)))).model
    assert abs(model.response(low) - two_port(cable(low, seconds)))[:, 1, 0].max() < 0.02


@pytest.mark.parametrize("z0", [(50, 50), (20, 130), (130, 20)])
@pytest.mark.parametrize("polarity", [1, -1])
def test_a_floating_conductor_leaks_nothing_at_any_references_and_either_way_round(z0, polarity):
    data = network(F, two_port(in_series(2 + 0 * F) @ cable(F, 2e-10, 55, 0.02)) * [[1, polarity], [polarity, 1]])
    data.renormalize(list(z0))
    errors = noise(data.s.shape, 3e-4)
    data.s += errors if polarity > 0 else (errors + errors.mT) / 2  # only a solver's port can be reversed
    s, root = macromodel.fit(data).model.response([0])[0].real, np.sqrt(z0)
    y = np.linalg.solve(np.eye(2) + s, np.eye(2) - s) / np.outer(root, root)
    assert abs(y @ [1, polarity]).max() < 1e-6
    assert 1 / y[0, 0] == pytest.approx(2, abs=0.6)


@pytest.mark.parametrize(("asymmetry", "source"), [(0.01, "extrapolated"), (0.15, "free")])
def test_dc_is_given_up_where_the_lowest_rows_are_too_doubtful(asymmetry, source):
    pad = np.tile([[0.1, 0.5 + asymmetry], [0.5 - asymmetry, 0.1]], (len(F), 1, 1))
    assert fitted(pad + 0j).report["dc"]["source"] == source


@pytest.mark.parametrize(("sign", "source"), [(1, "extrapolated"), (-1, "free")])
def test_dc_is_given_up_where_a_line_would_invert_across_a_wide_gap(sign, source):
    f = np.linspace(1e8, 2e9, 200)
    assert fitted(two_port(cable(f, 5e-9, 50, 0.1)) * [[1, sign], [sign, 1]], f=f).report["dc"]["source"] == source


@pytest.mark.parametrize("henries", [2e-9, 1e-8, 5e-8])
def test_a_coil_with_skin_effect_conducts(henries):
    """As vendors model it: a resistor in series with a ladder, measured from 50 MHz."""
    f = np.linspace(5e7, 6e9, 201)
    s = laplace(f)
    z = 0.1 + s * henries + 1 / (1 / 0.4 + 1 / (s * 2e-9)) + 1 / (1 / 3 + 1 / (s * 3e-10))
    result = fitted(two_port(in_series(1 / (1 / z + s * 5e-14))).round(9), f=f)
    assert result.report["dc"]["paths"] == [{"ports": [1, 2], "ohms": pytest.approx(0.1, rel=0.05)}]
    assert not result.warnings


@pytest.mark.parametrize("farads", [2e-6, 2e-5])
def test_a_bank_of_capacitors_is_no_short(farads):
    f = np.linspace(1e6, 1e8, 100)
    z = 1 / sum(1 / (r + laplace(f) * 5e-10 + 1 / (laplace(f) * c)) for r, c in ((0.03, farads), (0.1, 1e-8)))
    assert abs(siemens(fitted(of_impedance(z[:, None, None]).round(10), f=f))).max() < 1e-6


def test_two_explanations_are_both_named_and_the_words_for_each_work():
    """A load behind a bulk capacitor hardly shows beside that capacitor's tail."""
    f = np.linspace(1e6, 2e8, 200)
    z = 1 / (1 / (0.01 + laplace(f) * 3e-10 + 1 / (laplace(f) * 2e-5)) + 1)
    data = network(f, of_impedance(z[:, None, None]).round(7))
    result = macromodel.fit(data)
    (finding,) = result.report["findings"]
    assert (finding["kind"], finding["text"], result.report["dc"]["note"]) == ("dc", "DC is in doubt", "in doubt")
    results = [macromodel.fit(data, dc=words) for words in re.findall(r"--dc (\S+)", finding["remedy"])]
    assert sorted(len(each.report["dc"]["paths"]) for each in results) == [0, 1]
    assert not any("doubt" in text for each in results for text in each.warnings)


def test_what_the_sweep_could_not_have_shown_is_said_without_a_warning():
    result = fitted(clean := two_port(in_series(2 + laplace(F) * 1e-9)), 1e-4)
    hidden = result.report["dc"]["hidden"]
    assert not result.warnings
    for chain in (in_series(1 / (laplace(F) * hidden["series_capacitance"])), in_shunt(hidden["leak"] + 0 * F)):
        assert 1e-4 < abs(two_port(in_series(2 + laplace(F) * 1e-9) @ chain) - clean).max() < 1e-2


def test_the_paths_are_what_a_load_would_see():
    f = np.r_[0, F]
    pad = in_series(16.6 + 0 * f) @ in_shunt(1 / 66.9 + laplace(f) * 1e-13) @ in_series(16.6 + 0 * f)
    paths = {tuple(path["ports"]): path["ohms"] for path in fitted(two_port(pad), f=f).report["dc"]["paths"]}
    assert paths == pytest.approx({(1, 0): 16.6 + 66.9, (1, 2): 16.6 + 1 / (1 / 16.6 + 1 / 66.9)}, rel=1e-3)


def test_a_row_that_no_passive_model_has_is_not_called_held(cli):
    f = np.r_[0, F]
    s = of_impedance(np.multiply.outer(0.01 + laplace(f) * 1e-10, np.ones((2, 2)) + np.eye(2)))
    s[0] = of_impedance(np.array([[[0.02, 0.03], [0.03, 0.02]]]))[0]
    done = cli("fit", written("a.s2p", s, f))
    assert re.search(r"DC is not held: .* is .*, not ", done.stderr)
    assert "held to" not in done.stdout + Path("a.cir").read_text()


@pytest.mark.parametrize(("words", "expected"), [("open", 0), ("1:2=0.4,2:0=1k", [[2.5, -2.5], [-2.5, 2.501]])])
def test_dc_can_be_stated_in_words(words, expected):
    f = np.linspace(1e10, 2e10, 101)
    result = fitted(two_port(in_series(0.5 + laplace(f) * 1e-10)), f=f, dc=words)
    np.testing.assert_allclose(siemens(result), expected, rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize("words", ["1:3=5", "1:1=5", "1:2=five", "1:2"])
def test_resistors_that_cannot_be_are_refused(cli, part, words):
    assert "dc" in cli("fit", part, "--dc", words, code=2).stderr


@pytest.mark.parametrize(
    ("ohms", "farads", "change"), [(0.55, None, None), (5, None, "gone from"), (0.5, 1e-9, "has opened")]
)
def test_a_baseline_and_a_check_fail_when_a_path_changes(cli, ohms, farads, change):
    cli("fit", written("a.s2p", two_port(in_series(0.5 + laplace(F) * 1e-10)), F), "--save-model", "m.json")
    Path("a.report.json").rename("before.json")
    written("a.s2p", two_port(in_series(ohms + laplace(F) * 1e-10 + (1 / (laplace(F) * farads) if farads else 0))), F)
    for words in (["fit", "a.s2p", "--baseline", "before.json"], ["check", "m.json", "a.s2p"]):
        assert (change or "") in cli(*words, code=int(bool(change))).stderr


def test_a_baseline_and_a_check_fail_on_a_new_short(cli):
    cli("fit", written("a.s2p", two_port(in_series(0.5 + 1 / (laplace(F) * 1e-9))), F), "--save-model", "m.json")
    Path("a.report.json").rename("before.json")
    written("a.s2p", two_port(in_series(0.5 + laplace(F) * 1e-12)), F)
    for words in (["fit", "a.s2p", "--baseline", "before.json"], ["check", "m.json", "a.s2p"]):
        assert "1 to 2 has closed" in cli(*words, code=1).stderr


def test_export_says_which_rows_are_made_up(cli):
    f = np.linspace(4e9, 6e9, 50)
    cli("fit", written("a.s2p", two_port(cable(f, 1e-10)), f), "--save-model", "m.json")
    assert not cli("export", "m.json", "-o", "b.s2p").stderr
    said = cli("export", "m.json", "-o", "b.s2p", "--freq", "0:20G:21").stderr
    for text in (said, Path("b.s2p").read_text()):
        assert "points below 4 GHz are made up" in text
        assert "points above 6 GHz are made up" in text


@pytest.mark.parametrize("ohms", [0.1, 1, 50, 1000])
def test_a_leak_and_a_loop_are_the_same_at_any_reference(ohms):
    leaky = 3 + laplace(F) * 2e-9 + 1 / (laplace(F) * 1.5e-12 + 1e-3)
    for z, right in ((leaky, 1003), (0.02 + laplace(F) * 3e-10, 0.02)):
        report = macromodel.fit(network(F, of_impedance(z[:, None, None], ohms).round(10), ohms)).report
        assert report["dc"]["paths"] == [{"ports": [1, 0], "ohms": pytest.approx(right, rel=0.05)}]


@pytest.mark.parametrize("seed", range(4))
def test_a_large_ceramic_capacitor_does_not_leak(seed):
    """As vendors model it: a ladder whose slowest corner lies below the sweep."""
    rng, f = np.random.default_rng(seed), np.geomspace(100, 6e9, 401)
    s, corners, tangent = (
        laplace(f)[:, None],
        10 ** rng.uniform(0.5, 2.5) * 8.0 ** np.arange(5),
        rng.uniform(0.005, 0.06),
    )
    z = 2e-3 + s[:, 0] * 5e-10 + (1 / s[:, 0] + (tangent / (2 * np.pi * corners + s)).sum(1)) / 3.3e-4
    for chain, at_dc in ((in_series(z), np.eye(2)), (in_shunt(1 / z), 1 - np.eye(2))):
        assert abs(fitted(two_port(chain).round(7), f=f).model.response([0])[0] - at_dc).max() < 1e-3


def test_no_port_has_more_voltage_at_dc_than_is_applied():
    z = np.array([[200, 215], [215, 2000]]) + np.multiply.outer(laplace(F) * 1e-9, np.eye(2))
    at_dc = np.linalg.inv(siemens(fitted(of_impedance(z))))
    assert 0.9 < at_dc[1, 0] / at_dc[0, 0] < 1.005


def test_an_inverted_port_is_named(cli):
    line = two_port(in_series(0.5 + 0 * F) @ cable(F, 3e-10, 55, 0.01))
    assert "inverted" in cli("fit", written("a.s2p", line * [[1, -1], [-1, 1]], F)).stdout
    assert "inverted" not in cli("fit", written("a.s2p", line, F)).stdout


@pytest.mark.parametrize("seed", range(8))
def test_a_capacitor_or_a_leak_that_is_said_to_show_does_show_in_a_lossy_channel(seed):
    f, size = np.linspace(1e7, 1.5e9, 150), [0, 3e-4][seed % 2]
    rng = np.random.default_rng(seed)
    chain = cable(f, rng.uniform(5e-10, 3e-9), rng.uniform(45, 55), rng.uniform(0.05, 0.3)) @ in_series(0.3 + 0 * f)
    hidden = fitted(two_port(chain), size, f).report["dc"]["hidden"]
    blocked = fitted(two_port(chain @ in_series(1 / (laplace(f) * hidden["series_capacitance"]))), size, f)
    leaky = fitted(two_port(chain @ in_shunt(hidden["leak"] + 0 * f)), size, f)
    assert "DC" in str(blocked.warnings) or abs(siemens(blocked)).max() < 1e-4
    assert "DC" in str(leaky.warnings) or siemens(leaky).sum() > hidden["leak"] / 3


def test_a_stated_capacitor_has_its_corner_below_the_sweep():
    def link(f):
        return two_port(cable(f, 2e-9, 52, 0.05) @ in_series(1 / (laplace(f) * 1e-7)))

    f, low = np.linspace(1e7, 3e9, 300), np.geomspace(10, 1e7, 40)
    result = fitted(link(f), 1e-4, f, dc="1:2=100nF")
    assert abs(result.model.response(low) - link(low)).max() < 0.02
    assert (result.report["dc"]["paths"], result.warnings) == ([], [])
