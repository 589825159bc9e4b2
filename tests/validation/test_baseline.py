"""Each margin of --baseline, on both sides."""

import json
from pathlib import Path

import pytest

from macromodel.errors import InputError
from macromodel.validation.baseline import Baseline, find_entry
from macromodel.version import __version__


def report(rms=2e-3, states=100, loaded=0.1, resistance=0.1, passive=True, weight="auto", sha256="same", **model):
    return {
        "schema": 1,
        "version": __version__,
        "dc": {"source": "free", "paths": None},
        "warnings": [],
        "failures": [],
        "input": {"file": "a.s4p", "ports": 4, "z0": [50.0] * 4, "sha256": sha256},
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
def test_a_report_of_another_release_fails_only_other_data(sha256, count):
    assert len(failures(report() | {"version": "0.1.0"}, report(rms=4e-3, sha256=sha256))) == count


@pytest.mark.parametrize(("elements", "count"), [(2290, 0), (2310, 1)])
def test_more_states_in_another_form_fail_only_with_more_elements(elements, count):
    assert len(failures(report(), report(states=170, method="vf", elements=elements))) == count


@pytest.mark.parametrize(
    ("weight", "before", "now", "count"),
    [
        ("auto", 0.2, 0.299, 0),
        ("auto", 0.2, 0.301, 1),
        ("auto", 0, 0.099, 0),
        ("auto", 0, 0.101, 1),
        ("uniform", 0, 9, 0),
    ],
)
def test_an_early_report_holds_the_largest_impedance_error_at_the_same_weight(weight, before, now, count):
    earlier, later = report(loaded=None, resistance=None, weight=weight), report(sha256="other")
    earlier["error"]["impedance_max"], later["error"]["impedance_max"] = before, now
    assert len(failures(earlier, later)) == count


def baseline(*files, alone=False):
    results = [report() | {"input": {"file": file}} for file in files]
    Path("earlier.json").write_text(json.dumps({"schema": 1, "results": results}))
    return Baseline("earlier.json", alone)


@pytest.mark.parametrize(
    ("file", "entry"),
    [
        ("new/hot/a.s4p", "old/hot/a.s4p"),
        ("new/cold/a.s4p", "old\\cold\\a.s4p"),
        ("b.s4p", "b.s4p"),
        ("x/y/old/b.s4p", "old/b.s4p"),
        ("elsewhere/c.s4p", "old/c.s4p"),
        ("new/a.s4p", None),
        ("old/d.s4p", None),
    ],
)
def test_a_file_meets_the_one_entry_with_the_longest_shared_tail(file, entry):
    entries = baseline("old/hot/a.s4p", "old\\cold\\a.s4p", "old/b.s4p", "b.s4p", "a/b.s4p", "old/c.s4p").entries
    assert getattr(find_entry(entries, file), "file", None) == entry


@pytest.mark.parametrize(
    ("files", "alone", "compared"),
    [(["b.s4p"], True, True), (["b.s4p"], False, False), (["b.s4p", "c.s4p"], True, False)],
)
def test_only_a_lone_file_meets_a_lone_entry_of_another_name(files, alone, compared):
    baseline(*files, alone=alone).hold(now := report(rms=1))
    assert (len(now["failures"]), len(now["warnings"])) == (compared, not compared)


def test_a_run_remarks_once_on_another_weight_and_on_each_vanished_file():
    held = baseline("a.s4p", "b.s4p")
    held.hold(report())
    assert held.remarks(["a.s4p", "b.s4p"]) == []
    held.hold(report(weight="uniform"))
    weight, gone = held.remarks(["a.s4p"])
    assert "another --weight" in weight
    assert "has b.s4p" in gone


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"schema": 2}, "upgrade macromodel"),
        ({"error": {"rms": -1e-3}}, "no report of a fit"),
        ({"error": {}}, "no report of a fit"),
        ({"error": None}, "no report of a fit"),
    ],
)
def test_a_later_or_damaged_baseline_is_refused(damage, words):
    with pytest.raises(InputError, match=words):
        failures(report() | damage, report())
