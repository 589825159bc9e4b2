import runpy
import sys
import zipfile
from pathlib import Path

import numpy as np

import macromodel
from support import SAMPLES, run


def test_the_sample_data_are_what_the_script_writes(tmp_path):
    runpy.run_path(SAMPLES / "generate.py")["main"](tmp_path)
    made = sorted(Path().rglob("*.s?p"))
    assert made == sorted(path.relative_to(SAMPLES) for path in SAMPLES.rglob("*.s?p"))
    for path in made:
        np.testing.assert_allclose(macromodel.read(path).s, macromodel.read(SAMPLES / path).s, atol=1e-8)


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    built = run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=SAMPLES.parent)
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        wheel.extractall()
    script = "import macromodel.cli as cli; print(cli.__file__); cli.main()"
    done = run(sys.executable, "-c", script, "fit", SAMPLES / "filter.s2p")
    assert done.stdout.startswith(str(tmp_path))
    assert "<h1>Good" in Path("filter.report.html").read_text()


def test_the_public_names_are_the_promised_ones():
    names = "Family MacromodelError Model Result __version__ cascade fit interpolate_spectral_zeros load"
    names += " pseudospectrum quadrature_nodes read sweep"
    assert dir(macromodel) == names.split()
    assert all(getattr(macromodel, name) for name in names.split())
