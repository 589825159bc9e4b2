"""Each margin of --baseline, on both sides."""

import json
from pathlib import Path

import pytest

from macromodel.validation.baseline import Baseline


def report(rms=2e-3, states=100, loaded=0.1, resistance=0.1, passive=True, weight="auto", sha256="same", **model):
    return {
        "schema": 1,
        "warnings": [],
        "failures": [],
        "input": {"file": "a.s4p", "ports": 4, "sha256": sha256},
        "settings": {"weight": weight, "tol": None},
        "error": {"rms": rms, "loaded": loaded, "resistance": resistance},
        "model": {"states": states, "method": "vf+bt", "elements": 2000} | model,
        "passivity": {"passive": passive},
    }


def failures(earlier, now):
    Path("earlier.json").write_text(json.dumps(earlier))
    Baseline("earlier.json", True).hold(now)
    return now["failures"]


@pytest.mark.parametrize(
    ("key", "before", "within", "beyond", "words"),
    [
        ("rms", 2e-3, 2.19e-3, 2.21e-3, "rms error rose"),
        ("rms", 1e-5, 0.99e-3, 1.01e-3, "rms error rose"),
        ("states", 100, 122, 124, "states rose"),
        ("states", 10, 19, 20, "states rose"),
        ("loaded", 0.1, 0.149, 0.151, "impedance error rose"),
        ("loaded", 1e-4, 0.0199, 0.0201, "impedance error rose"),
        ("resistance", 0.1, 0.149, 0.151, "ESR or Q error rose"),
        ("resistance", 1e-4, 0.0499, 0.0501, "ESR or Q error rose"),
        ("passive", True, True, False, "was passive"),
    ],
)
def test_a_figure_fails_just_beyond_its_margin(key, before, within, beyond, words):
    assert not failures(report(**{key: before}), report(**{key: within}))
    (found,) = failures(report(**{key: before}), report(**{key: beyond}))
    assert words in found


def test_a_model_that_was_not_passive_need_not_be():
    assert not failures(report(passive=False), report(passive=False))


def test_states_are_not_compared_across_weights():
    assert not failures(report(weight="uniform"), report(states=200))


@pytest.mark.parametrize(("sha256", "count"), [("same", 0), ("other", 1)])
def test_a_report_from_before_the_loads_were_held_fails_only_other_data(sha256, count):
    assert len(failures(report(loaded=None, weight="uniform"), report(rms=4e-3, sha256=sha256))) == count


@pytest.mark.parametrize(("elements", "count"), [(2290, 0), (2310, 1)])
def test_more_states_in_another_form_fail_only_with_more_elements(elements, count):
    assert len(failures(report(), report(states=170, method="vf", elements=elements))) == count
