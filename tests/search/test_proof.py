"""What happens to a fit whose violation the sweep has missed."""

from pathlib import Path

import pytest

import macromodel
from macromodel.passivity.enforcement import Enforced, enforce
from macromodel.search import passive, proof
from support import dense_gain, resonators, rms, written

DATA = resonators(4, 2, seed=2, peak=1.02).network()


@pytest.fixture
def blind(monkeypatch):
    """Enforcement that sees no violation until it is told where to look."""

    def enforcing(fit, options, too_far, extra):
        if extra is None:
            return Enforced(fit.model, "sv")
        return enforce(fit, options, too_far, extra)

    monkeypatch.setattr(passive, "enforce", enforcing)


def test_a_missed_violation_is_repaired_where_it_lies(blind):
    result = macromodel.fit(DATA, order=8)
    assert result.ok
    assert 0.995 < dense_gain(result.model) <= 1
    assert result.report["error"]["rms"] < 0.75 * rms(DATA.s - DATA.s / 1.02)  # better than scaling it all down


def test_scaling_is_the_last_resort(blind, monkeypatch):
    monkeypatch.setattr(proof, "REPAIRS", 0)
    result = macromodel.fit(DATA, order=8)
    assert result.model.passive
    assert result.report["error"]["rms"] == pytest.approx(rms(DATA.s - DATA.s / 1.02), rel=0.01)


def test_a_fit_that_stays_active_fails_and_writes_no_netlist(cli, blind, monkeypatch):
    monkeypatch.setattr(proof, "CLEARANCES", ())
    assert "enforcement failed" in cli("fit", written("a.s2p", DATA.s), "--order", 8, code=1).stderr
    assert not Path("a.cir").exists()
    with pytest.raises(macromodel.MacromodelError, match="not passive"):
        macromodel.fit(DATA, order=8).write("a.cir")
