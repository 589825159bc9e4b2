"""Each margin of --baseline, on both sides."""

import json
from pathlib import Path

import pytest

from macromodel.errors import InputError
from macromodel.settings.record import Settings
from macromodel.validation.baseline import comparisons, find_entry, read_baseline, regressions
from macromodel.version import __version__


def report(rms=2e-3, states=100, any_load=0.1, loss=0.1, passive=True, weight="auto", sha256="same", **model):
    return {
        "schema": 1,
        "version": __version__,
        "dc": {"source": "free", "paths": None},
        "input": {"file": "a.s4p", "sha256": sha256},
        "settings": {"weight": weight, "tol": None},
        "error": {"rms": rms, "any_load": any_load, "loss": loss},
        "model": {"states": states, "method": "vf+bt", "elements": 2000} | model,
        "passivity": {"passive": passive},
    }


def entries(document):
    Path("earlier.json").write_text(json.dumps(document))
    return read_baseline("earlier.json")


def failures(earlier, now):
    return regressions(*entries(earlier), *entries(now), [50.0] * 4)


@pytest.mark.parametrize(
    ("key", "before", "within", "beyond", "words"),
    [
        ("rms", 2e-3, 2.19e-3, 2.21e-3, "rms error rose"),
        ("rms", 1e-5, 0.99e-3, 1.01e-3, "rms error rose"),
        ("states", 100, 122, 124, "states rose"),
        ("states", 10, 19, 20, "states rose"),
        ("any_load", 0.1, 0.149, 0.151, "error under any load rose"),
        ("any_load", 1e-4, 0.0399, 0.0401, "error under any load rose"),
        ("loss", 0.1, 0.149, 0.151, "error of the loss rose"),
        ("loss", 1e-4, 0.0499, 0.0501, "error of the loss rose"),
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


def baseline(*files):
    return entries({"schema": 1, "results": [report() | {"input": {"file": file}} for file in files]})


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
    earlier = baseline("old/hot/a.s4p", "old\\cold\\a.s4p", "old/b.s4p", "b.s4p", "a/b.s4p", "old/c.s4p")
    assert getattr(find_entry(earlier, file), "file", None) == entry


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"schema": 2}, "upgrade macromodel"),
        ({"error": {"rms": -1e-3}}, "no report of a fit"),
        ({"error": {}}, "no report of a fit"),
        ({"error": None}, "no report of a fit"),
        ({"model": {"states": "many"}}, r"model\.states"),
    ],
)
def test_a_later_or_damaged_baseline_is_refused(damage, words):
    with pytest.raises(InputError, match=words):
        failures(report() | damage, report())


@pytest.mark.parametrize(
    ("files", "alone", "compared"),
    [(["b.s4p"], True, True), (["b.s4p"], False, False), (["b.s4p", "c.s4p"], True, False)],
)
def test_only_a_lone_file_meets_a_lone_entry_of_another_name(files, alone, compared):
    baseline(*files)
    (held,), _ = comparisons("earlier.json", ["a.s4p"], alone, Settings(), None)
    assert bool(held.earlier) == compared


def test_a_run_remarks_once_on_another_weight_and_on_each_vanished_file():
    baseline("a.s4p", "set/b.s4p")
    assert comparisons("earlier.json", ["a.s4p", "b.s4p"], False, Settings(), None)[1] == []
    weight, gone = comparisons("earlier.json", ["a.s4p"], False, Settings(weight="uniform"), None)[1]
    assert "another --weight" in weight
    assert "has b.s4p" in gone


def test_whole_numbers_may_have_a_decimal_point():
    assert not failures(report() | {"schema": 1.0, "model": {"states": float(report()["model"]["states"])}}, report())
