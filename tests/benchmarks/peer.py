"""scikit-rf's VectorFitting as one process: peer.py FILE [STEP]. It writes peer.cir and peer.npz.

By default it runs at its defaults, with enforcement. STEP `fit` leaves enforcement out, and `tuned` aims closer too.
"""

import sys
import time

import numpy as np
import skrf
from skrf.vectorFitting import VectorFitting

data = skrf.Network()
data.read_touchstone(sys.argv[1])
if not np.all(data.z0 == data.z0[0].real):
    data.renormalize(50)
began = time.perf_counter()
fitter = VectorFitting(data)
fitter.auto_fit(**({"target_error": 1e-4, "model_order_max": 200} if sys.argv[2:] == ["tuned"] else {}))
if not sys.argv[2:]:
    fitter.passivity_enforce()
solve = time.perf_counter() - began
fitter.write_spice_subcircuit_s("peer.cir")
np.savez(
    "peer.npz",
    solve=solve,
    poles=fitter.poles,
    residues=fitter.residues,
    constant=fitter.constant_coeff,
    f=data.f,
    s=data.s,
    z0=data.z0[0].real,
)
