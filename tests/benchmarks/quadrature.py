"""Drmač, Gugercin and Beattie's Table 4.1: quadrature.py ISS.mat, with A, B and C of SLICOT's space station model."""

import sys

import numpy as np
import skrf
from scipy.io import loadmat
from scipy.sparse import coo_array

import macromodel
from harness import heading, row

PAPER = {10: 0.252, 20: 0.046, 30: 0.033, 40: 0.0214}
POINTS = 100


def h2_norm(poles, residues):
    return np.sqrt((residues @ residues.conj().T / -np.add.outer(poles, poles.conj())).sum().real)


def modes(a, b, c):
    poles, vectors = np.linalg.eig(a)
    return poles, ((c @ vectors).T[:, :, None] * np.linalg.solve(vectors, b)[:, None]).reshape(len(poles), -1)


def main():
    poles, residues = modes(*(coo_array(loadmat(sys.argv[1])[name]).toarray() for name in "ABC"))
    f = macromodel.quadrature_nodes(poles.imag.max() / (2 * np.pi), POINTS)
    s = (1 / (2j * np.pi * f[:, None] - poles) @ residues).reshape(-1, 3, 3)
    data = skrf.Network(frequency=skrf.Frequency.from_f(f, unit="hz"), s=s)
    heading("relative H2 error", "the paper", "quadrature", "uniform")
    for order, published in PAPER.items():
        errors = []
        for weight in ("quadrature", "uniform"):
            model = macromodel.fit(data, order=order, weight=weight, passivity="off", dc="free", keep_rows=True).model
            own, parts = modes(*model.state_space()[:3])
            errors.append(h2_norm(np.r_[poles, own], np.vstack([residues, -parts])) / h2_norm(poles, residues))
        row(f"{order} poles", published, *(f"{each:.3f}" for each in errors))


if __name__ == "__main__":
    main()
