import json

import numpy as np
import pytest
from skrf.calibration.deembedding import IEEEP370_FD_QM

from macromodel.data.quality import Quality
from support import BAND, SAMPLES, network, noise, resonators, written


def inspected(cli, s):
    return json.loads(cli("inspect", written(f"a.s{s.shape[1]}p", s), "--json").stdout)["results"][0]


def delay(turns):
    return 0.8 * np.exp(-2j * np.pi * turns * BAND / BAND[-1])[:, None, None] * np.eye(2)[::-1]


def test_ieee_370_figures_match_scikit_rf(cli):
    s = resonators(4, 3, peak=1.1, symmetric=True).response() + noise((len(BAND), 3, 3), 4e-3)
    ours, theirs = inspected(cli, s)["ieee370"], IEEEP370_FD_QM().check_se_quality(network(BAND, s))
    for name, figure in ours.items():
        assert figure["percent"] < 100
        assert figure["percent"] == pytest.approx(theirs[name]["value"], rel=1e-9)
        assert figure["grade"] == theirs[name]["evaluation"]


def test_the_noise_estimate_is_the_noise_that_was_added(cli):
    s = resonators(3, 2).response() + noise((len(BAND), 2, 2), 3e-3)
    assert inspected(cli, s)["noise"] == pytest.approx(3e-3, rel=0.25)


FAULTS = {
    "--passivity off": resonators(3, 2, peak=4).response(),
    "noisy": resonators(3, 2).response() + noise((len(BAND), 2, 2), 0.03),
    "undersampled": delay(85),
    "not causal": delay(-3) + 0.2 * resonators(3, 2).response() * np.eye(2),
}


@pytest.mark.parametrize("word", FAULTS)
def test_inspect_and_fit_name_the_same_fault(cli, word):
    assert word in " ".join(inspected(cli, FAULTS[word])["advice"])
    said = cli("fit", "a.s2p", "--report", "r.json", code=None).stderr
    assert word.replace("undersampled", "sweep more finely") in said


def test_clean_data_get_no_advice(cli):
    assert inspected(cli, delay(3))["advice"] == []


def test_the_table_goes_on_after_a_bad_file(cli):
    done = cli("inspect", "absent.s2p", SAMPLES / "rail.s2p", code=2)
    assert "1 kHz to 1 GHz, 181 points" in done.stdout
    assert "--weight" not in done.stdout


def test_a_coarsely_sampled_delay_is_not_taken_for_noise():
    f = np.linspace(1e7, 1e10, 1000)
    s = 0.9 * np.exp(-2j * np.pi * f * 2e-8)[:, None, None] + noise((len(f), 1, 1), 1e-4)
    found = Quality(f, s, np.array([50.0]), abs(s).ravel()).uncertainty
    assert np.median(found) == pytest.approx(1e-4, rel=0.3)
