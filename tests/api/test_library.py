"""The library inside someone else's process."""

import json
import os
import sys

import numpy as np

import macromodel
from circuits import capacitor, in_shunt, two_port
from support import SAMPLES, run, written

THREADS = """
import json, sys, warnings
from concurrent.futures import ThreadPoolExecutor
import scipy.linalg, skrf, macromodel
from threadpoolctl import threadpool_info

def state():
    return [repr(warnings.filters), [each["num_threads"] for each in threadpool_info()]]

before = state()
with ThreadPoolExecutor(4) as pool:
    list(pool.map(macromodel.fit, sys.argv[1:] * 6))
print(json.dumps([before, state()]))
"""


def test_fits_in_several_threads_leave_warnings_and_blas_as_they_were():
    files, two_threads = (SAMPLES / "filter.s2p", SAMPLES / "rail.s2p"), os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    before, after = json.loads(run(sys.executable, "-c", THREADS, *files, env=two_threads).stdout)
    assert before == after


def test_a_network_that_was_read_is_fitted_as_its_file_is():
    f = np.geomspace(1e3, 1e9, 200)
    six_digits = np.vectorize(lambda value: complex(float(f"{value.real:.5e}"), float(f"{value.imag:.5e}")))
    path = written("a.s2p", six_digits(two_port(in_shunt(1 / capacitor(f)))), f)
    direct, through_network = macromodel.fit(path), macromodel.fit(macromodel.read(path))
    assert np.array_equal(direct.model.response(f), through_network.model.response(f))
