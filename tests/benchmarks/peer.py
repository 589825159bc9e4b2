"""scikit-rf's VectorFitting at its defaults, as one process: peer.py FILE. It writes peer.cir and peer.npz."""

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
fitter.auto_fit()
unenforced = fitter.residues.copy(), fitter.constant_coeff.copy()
fitter.passivity_enforce()
solve = time.perf_counter() - began
fitter.write_spice_subcircuit_s("peer.cir")
np.savez(
    "peer.npz",
    solve=solve,
    poles=fitter.poles,
    residues=fitter.residues,
    constant=fitter.constant_coeff,
    unenforced_residues=unenforced[0],
    unenforced_constant=unenforced[1],
    f=data.f,
    s=data.s,
    z0=data.z0[0].real,
)
