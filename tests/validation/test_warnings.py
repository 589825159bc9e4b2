"""Each condition of a failure or a warning, on both sides, with the facts given outright."""

from types import SimpleNamespace as Facts

import numpy as np
import pytest

import macromodel
from macromodel.data.dc import Dc
from macromodel.search.policy import Policy
from macromodel.settings import Settings
from macromodel.validation import gates
from support import network, noise


def report(rms=1e-4, before=None, passive=True, method="sv"):
    return {
        "error": {"rms": rms, "rms_before_passivity": before or rms},
        "passivity": {"passive": passive, "method": method, "sigma_max": 1.5},
        "selection": {"stopped": "it stalled"},
    }


def quality(amplifies=False, **sizes):
    """Data with faults of these sizes."""
    return Facts(amplifies=amplifies, findings=lambda least: {k: k for k, size in sizes.items() if size > least})


@pytest.mark.parametrize("scheme", ["auto", "hamiltonian", "sv", "off"])
@pytest.mark.parametrize("amplifies", [False, True])
@pytest.mark.parametrize("passive", [False, True])
def test_gain_fails_unless_passivity_is_off_and_then_it_warns(scheme, amplifies, passive):
    facts, settings = report(passive=passive, method=scheme), Settings(passivity=scheme)
    found = gates.failures(facts, settings, quality(amplifies, active=1))
    assert ("active" in found) == (amplifies and scheme != "off")
    assert any("could not be made passive" in text for text in found) == (not passive and scheme != "off")
    assert len(gates.warnings(None, None, settings, quality(), facts)) == (not passive and scheme == "off")


@pytest.mark.parametrize(("asked", "count"), [("hamiltonian", 1), ("auto", 0), ("off", 0)])
def test_a_scheme_that_took_over_is_named(asked, count):
    found = gates.warnings(None, None, Settings(passivity=asked), quality(), report())
    assert ["sv took over" in text for text in found] == [True] * count


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"rms": 0.0099}, None),
        ({"rms": 0.0101}, "it stalled"),
        ({"tol": 0.041}, None),
        ({"tol": 0.039}, "it stalled"),
        ({"data": quality(active=0.021)}, "active"),
        ({"data": quality(active=0.019)}, "it stalled"),
        ({"data": quality(active=0.029), "tol": 0.03}, "it stalled"),
        ({"data": quality(active=1), "floor": 0.0039}, "it stalled"),
        ({"data": quality(active=1), "before": 0.001}, "active"),
        ({"data": quality(True, active=1), "before": 0.001}, None),
        ({"before": 0.0199}, "enforcing passivity raised it"),
        ({"before": 0.0201}, "it stalled"),
        ({"winding": Policy.non_causal_winding - 0.01}, "what is left turns anticlockwise"),
        ({"max_order": 9}, "--max-order limits"),
    ],
)
def test_a_poor_error_is_given_its_one_cause(monkeypatch, facts, cause):
    monkeypatch.setattr(gates, "residual_winding", lambda *_: facts.get("winding", Policy.non_causal_winding + 0.01))
    settings = Settings(tol=facts.get("tol"), max_order=facts.get("max_order"))
    samples = Facts(plain_floor=facts.get("floor", 0.0041))
    fit = report(facts.get("rms", 0.04), facts.get("before"))
    found = gates.warnings(None, samples, settings, facts.get("data", quality()), fit)
    assert [f": {cause}" in text and "Also" not in text for text in found] == [True] * bool(cause)


@pytest.mark.parametrize("weight", ["uniform", "impedance"])
@pytest.mark.parametrize(("gain", "blamed"), [(1.005, False), (1.05, True)])
def test_a_gain_is_blamed_by_its_share_of_the_plain_error_under_any_weight(weight, gain, blamed):
    """One active row of 300 explains 2 % or 19 % of the noise's rms, and near a short the impedance weighs heavily."""
    s = noise((300, 1, 1), 0.015) - 0.96
    s[100] = -gain
    found = macromodel.fit(network(np.linspace(1e7, 1e10, 300), s), weight=weight).report["warnings"]
    assert ["slightly active" in text for text in found if text.startswith("the rms error")] == [blamed]


@pytest.mark.parametrize(
    ("withheld", "facts", "count"),
    [(0.0099, {}, 0), (0.0099, {"ok": True}, 0), (0.0101, {"ok": True}, 1), (0.0, {"ok": False}, 1)],
)
def test_a_poor_or_failed_family_warns(withheld, facts, count):
    assert len(gates.family_warnings(withheld, facts)) == count


def test_the_default_weight_is_advised_only_to_those_who_left_it():
    assert gates.advised(["off"], Settings()) == ["off"]
    assert gates.advised(["off"], Settings(weight="uniform")) == ["off; --weight auto aims at that"]


@pytest.mark.parametrize("share", [0.99, 1.01])
@pytest.mark.parametrize("source", ["row", "extrapolated"])
@pytest.mark.parametrize(("tol", "firm", "limit"), [(None, True, 1e-3), (5e-3, True, 5e-3), (None, False, 7e-3)])
def test_a_model_that_is_off_at_dc_warns(tol, firm, limit, source, share):
    model, data = Facts(at=lambda s: 0.5 + share * limit + s), Facts(goal=np.array([0.5, 0.1]))
    found = gates.dc_warnings(model, data, Dc(source, doubt=2e-3, firm=firm), Settings(tol=tol))
    assert len(found) == (share > 1)


@pytest.mark.parametrize(("dc", "start", "count"), [("auto", 0.049, 1), ("auto", 0.051, 0), ("free", 0.049, 0)])
def test_unknown_dc_warns_on_broadband_data_unless_it_was_left_free(dc, start, count):
    assert len(gates.dc_warnings(None, Facts(omega=[start, 1]), Dc("free"), Settings(dc=dc))) == count
