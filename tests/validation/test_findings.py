"""Each finding names a cause that is true, and a remedy that helps."""

import json
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, capacitor, in_series, two_port
from macromodel.findings import KINDS
from macromodel.validation import gates
from support import BAND, TOP, network, noise, resonators, written
from tuned import tuned

CLEAN, LOG = resonators(3, 2).response(), np.geomspace(1e4, 1e9, 200)
ALL_PASS = 0.95 * (0.3 - 1j * BAND / TOP) / (0.3 + 1j * BAND / TOP)
EARLY = (ALL_PASS + 0.03 * np.exp(5j * BAND / TOP))[:, None, None]
FINE = np.linspace(0.005, 1, 800) * TOP

CASES = {  # by cause: the data and options, and then the same with the remedy
    "noisy": ((CLEAN + noise(CLEAN.shape, 0.02), {}), (CLEAN + noise(CLEAN.shape, 0.002), {})),
    "active": (
        (resonators(3, 2, peak=1.2).response(), {}),
        (resonators(3, 2, peak=1.2).response(), {"passivity": "off"}),
    ),
    "non-causal": ((EARLY, {"dc": "free"}), (EARLY, {"dc": "free", "fmin": 9e8})),
    "too coarse": ((two_port(cable(BAND, 8.5e-8, 60)), {}), (two_port(cable(FINE, 8.5e-8, 60)), {})),
    "--max-order limits": ((CLEAN, {"max_order": 3}), (CLEAN, {})),
    "--weight uniform does not": (
        (two_port(in_series(capacitor(LOG))), {"weight": "uniform"}),
        (two_port(in_series(capacitor(LOG))), {"weight": "auto"}),
    ),
}


def findings(s, options):
    f = FINE if len(s) == len(FINE) else LOG if options.get("weight") else BAND
    return macromodel.fit(network(f, s), **options).report["findings"]


@pytest.mark.parametrize("cause", CASES)
def test_the_cause_is_told_apart_and_its_remedy_helps(cause):
    before, after = (findings(*each) for each in CASES[cause])
    causes = " ".join(each["cause"] for each in before)
    assert [name for name in CASES if name in causes] == [cause]
    assert all(each["kind"] in KINDS and each["text"] and each["remedy"] for each in before)
    assert cause not in " ".join(each["cause"] for each in after)


def test_clean_causal_data_are_not_blamed_for_a_limit_of_ours():
    result = tuned(network(LOG, two_port(in_series(capacitor(LOG)))), weight_powers=(), pencil_gap=np.inf)
    assert result.report["findings"]
    assert all("this program" in each["cause"] for each in result.report["findings"])


def test_the_summary_leads_with_what_is_serious_and_allow_lets_it_through(cli):
    words = ["fit", written("c.s2p", two_port(in_series(capacitor(LOG))), LOG), "--weight", "uniform", "--strict"]
    said = cli(*words, code=1).stdout
    assert said.splitlines()[1].split()[0] == "SERIOUS"
    assert "the tolerance was met, but an aim in use is missed" in said
    report = json.loads(Path("c.report.json").read_text())
    assert len(report["findings"]) == len(report["warnings"])
    *most, last = dict.fromkeys(each["kind"] for each in report["findings"])
    cli(*words, *(f"--allow={kind}" for kind in most), code=1)
    assert cli(*words, *(f"--allow={kind}" for kind in (*most, last))).stderr
    cli(*words, "--allow", "slight", code=1)
    cli(*words, "--allow", "slight", "--allow", "serious")
    assert "coupling" in cli(*words, "--allow", "couplings", code=2).stderr


def test_no_huge_figure_stands_under_a_green_verdict(cli):
    s = two_port(in_series(capacitor(LOG)))
    done = cli("fit", written("c.s2p", s + noise(s.shape, 1e-3), LOG), "--strict")
    assert "impedance not resolved by the data" in done.stdout


@pytest.mark.parametrize("scheme", ["auto", "hamiltonian", "sv", "off"])
def test_gain_fails_unless_passivity_is_off_and_then_it_warns(scheme):
    result = macromodel.fit(resonators(2, 2, peak=3).network(), passivity=scheme, max_order=6)
    assert result.ok == (scheme == "off") != result.model.passive
    assert ("passivity" if scheme == "off" else "rms") in [each["kind"] for each in result.report["findings"]]


@pytest.mark.parametrize("weight", ["uniform", "impedance"])
@pytest.mark.parametrize(("gain", "blamed"), [(1.005, False), (1.05, True)])
def test_a_gain_is_blamed_by_its_share_of_the_plain_error_under_any_weight(weight, gain, blamed):
    """One active row of 300 explains 2 % or 19 % of the noise's rms, and near a short the impedance weighs heavily."""
    s = noise((300, 1, 1), 0.015) - 0.96
    s[100] = -gain
    found = macromodel.fit(network(np.linspace(1e7, 1e10, 300), s), weight=weight).report["findings"]
    assert ["active" in each["cause"] for each in found if each["kind"] == "rms"] == [blamed]


@pytest.mark.parametrize(
    ("withheld", "facts", "count"),
    [(0.0099, {}, 0), (0.0099, {"ok": True}, 0), (0.0101, {"ok": True}, 1), (0.0, {"ok": False}, 1)],
)
def test_a_poor_or_failed_family_warns(withheld, facts, count):
    assert len(gates.poor_family(withheld, facts)) == count
