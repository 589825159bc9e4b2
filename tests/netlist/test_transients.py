"""Netlists in ngspice's transient analysis, at the steps that users set."""

import json
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, in_series, laplace, two_port
from macromodel.netlist import spice
from macromodel.netlist.dialects import DIALECTS
from macromodel.report.fit_figures import fit_view
from macromodel.search import out_of_band
from random_networks import channel
from simulators import ngspice
from support import FIXTURES, SAMPLES, network, tool, written

F, EDGE = np.linspace(0, 1e10, 801), 1e-10
ENDS = {"open": ["R2 b 0 1e6"], "shorted": ["R2 b 0 0.01"], "clamped": ["D1 b 0 d", "D2 0 b d", ".model d d cjo=0.1p"]}


@pytest.fixture(scope="module", params=range(3))
def delayed(request):
    result = macromodel.fit(network(F, channel(request.param, F)), delay="auto", name="m")
    assert result.report["model"]["lines"] > 0
    return result


@pytest.mark.parametrize("end", ENDS)
def test_delay_lines_die_down_with_any_end_at_any_step(delayed, end):
    delayed.write("model.cir")
    cards = ["X1 a b m", "V1 s 0 pulse(0 2 0.1n 0.1n 0.1n 1n 1)", "R1 s a 20", *ENDS[end]]
    fine, coarse = (ngspice(cards, f"tran {step} 60n", "v(a) v(b)") for step in ("3p", "1n"))
    peak = abs(fine[:, 1:]).max()
    assert peak < 3.2
    assert abs(coarse[:, 1:]).max() == pytest.approx(peak, rel=0.05)
    assert abs(coarse[coarse[:, 0] > 5e-8, 1:]).max() < 0.1 * peak


def pulse_error(result, step):
    """Of the far end against the model's own response, by its peak."""
    f = np.arange(2**13) * 1e7
    spectrum = 2 * EDGE * np.sinc(2 * EDGE * f) * np.sinc(EDGE * f) * np.exp(-2.5 * EDGE * laplace(f))
    right = np.fft.irfft(result.model.response(f)[:, 1, 0] * spectrum, 2**17) * 2**17 * f[1]
    cards = ["X1 a b m", f"V1 s 0 pulse(0 2 {EDGE} {EDGE} {EDGE} {EDGE} 1)", "R1 s a 50", "R2 b 0 50"]
    time, volts = ngspice(cards, f"tran {step} 7n", "v(b)").T
    return abs(volts - np.interp(time, np.arange(2**17) / 2**17 / f[1], right)).max() / right.max()


def test_a_model_with_delay_lines_is_right_whatever_step_the_deck_asks_for(delayed):
    delayed.write("model.cir")
    assert pulse_error(delayed, 1e-10) < 0.03


@pytest.mark.parametrize("seed", range(2))
def test_the_stated_step_is_right_and_not_wasteful_and_the_option_holds_it(seed):
    result = macromodel.fit(data := network(F, channel(seed, F)), name="m", noise="off", max_step="off")
    step = result.report["model"]["max_step"]
    result.write("model.cir")
    assert pulse_error(result, step) < 0.03 < pulse_error(result, 3 * step)
    assert sorted(steps := [each["max_step"] for each in result.report["model"]["max_steps"]]) == steps
    assert re.search(r"Time step: at most \S+ .s for edges of 100 ps", Path("model.cir").read_text())
    macromodel.fit(data, name="m", noise="off", max_step=step).write("model.cir")
    assert pulse_error(result, 1e-10) < 0.03


def test_each_dialect_holds_the_step_or_says_that_it_cannot(cli):
    """The saved model has no step of its own."""
    for words, held in (
        (["-o", "a.cir"], "ltra"),
        (["-o", "a.va"], "$bound_step("),
        (["-o", "a.scs"], "is not held to a step"),
    ):
        assert "the step to" in cli("export", FIXTURES / "model_v2_delays.json", *words).stdout
        assert held in Path(words[1]).read_text()
    cli("export", FIXTURES / "model_v2_delays.json", "-o", "a.cir", "--max-step", "off")
    assert "ltra" not in Path("a.cir").read_text()
    assert (
        "may make a run grow" in cli("export", FIXTURES / "model_v2_delays.json", "-o", "a.cir", "--max-step=1n").stderr
    )


def test_simulate_fails_a_netlist_that_is_right_in_ac_but_off_in_a_transient(cli, monkeypatch):
    tool("ngspice")
    cli("fit", SAMPLES / "filter.s2p", "--simulate")
    assert json.loads(Path("filter.report.json").read_text())["simulation"]["transient"] < 0.02
    write = spice.Flavour.write

    def with_a_diode(self, *given):
        return write(self, *given).replace(".ends", "D1 p2 0 d\n.model d d is=1e-18 n=0.2\n.ends")

    monkeypatch.setitem(
        DIALECTS, "spice", replace(DIALECTS["spice"], write=partial(with_a_diode, spice.FLAVOURS["spice"]))
    )
    said = cli("fit", SAMPLES / "filter.s2p", "--simulate", code=1).stderr
    assert "a pulse grows or is off" in said
    assert "differs from the model" not in said


@pytest.mark.parametrize("delay", ["off", "auto"])
@pytest.mark.parametrize("seconds", [2e-9, 3.3e-9])
def test_a_faded_transmission_stays_down_above_the_band(seconds, delay):
    s = two_port(cable(F, seconds, 54, 1.5))
    result = macromodel.fit(network(F, s), delay=delay)
    assert abs(result.model.response(np.linspace(1e10, 3e10, 4000))[:, 1, 0]).max() <= 2 * max(abs(s[-40, 1, 0]), 0.01)
    assert result.report["error"]["rms"] <= 1e-3
    assert "out_of_band" not in [each["kind"] for each in result.report["findings"]]


def amplifier(f):
    """Its gain and its mismatch both rise towards the top of the band."""
    s = laplace(f) / (2 * np.pi * 4e9)
    echo, forward = 0.5 * s**2 * np.exp(-4 * s), 5 * (1 + 0.5 * s) * np.exp(-9 * s)
    return np.moveaxis([[echo, 0.03 * s * np.exp(-7 * s)], [forward, -echo]], 2, 0)


def least_mu(s):
    """Edwards and Sinsky's."""
    (a, b), (c, d) = np.moveaxis(s, 0, 2)
    return ((1 - abs(a) ** 2) / (abs(d - (a * d - b * c) * a.conj()) + abs(b * c))).min()


def test_a_stable_amplifier_is_stable_at_every_frequency_or_the_run_says_where_not(monkeypatch):
    f, everywhere = np.linspace(1e9, 4e9, 200), np.r_[np.linspace(0, 2e10, 8000), np.geomspace(2e10, 1e13, 300)]
    assert least_mu(amplifier(f)) > 1
    result = macromodel.fit(data := network(f, amplifier(f)), passivity="off")
    assert least_mu(result.model.response(everywhere)) >= 1
    assert result.report["error"]["h2_rel"] < 0.01
    monkeypatch.setattr(out_of_band, "with_limits", lambda *_: None)
    result = macromodel.fit(data, passivity="off")
    assert least_mu(result.model.response(everywhere)) < 1
    assert re.search(r"at \S+ .?Hz the model can oscillate", result.warnings[0])


@pytest.mark.parametrize("part", ["capacitor", "channel"])
def test_the_pages_steps_are_those_of_ngspice(part):
    slow = part == "capacitor"
    f = np.geomspace(1e3, 3e9, 300) if slow else F
    s = two_port(in_series(0.01 + laplace(f) * 3e-10 + 1 / (laplace(f) * 1e-8))) if slow else channel(0, f)
    result = macromodel.fit(written("m.s2p", s, f))
    result.write("model.cir")
    shown = {each["title"]: {line["name"]: line for line in each["data"]} for each in fit_view(result._fitted).figures}
    cards = ["X1 a b m", "V1 s 0 pulse(0 2 0 20p 20p 1 2)", "R1 s a 50", "R2 b 0 50"]
    time, volts = ngspice(cards, "tran 1n 3u" if slow else "tran 2p 8n", "v(b)").T
    lines = [shown["Step responses"][f"S21 {side}"] for side in ("data", "model")]
    for line in lines + ([shown["Settling"]["S21 model"]] if slow else []):
        x, y = np.array([line["x"], line["y"]], float)
        late = (x > time[np.argmax(volts > 0.3)] + 1e-9) & (x < time[-1])
        assert late.any()
        assert y[late] == pytest.approx(np.interp(x[late], time, volts), abs=0.015)
    assert slow or shown["Step responses"]["S21 model"]["x"][-1] < 3 * time[np.argmax(volts > 0.3)]
