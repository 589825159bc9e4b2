"""Fewer tanks, against the impedance of the parallel resonators that they stand for."""

import numpy as np
import pytest

from macromodel.immittance.tanks import fewer_tanks
from macromodel.immittance.terms import COIL, Section, Term

OMEGA, PORTS = np.linspace(0.01, 1, 100), 6


@pytest.mark.parametrize("damping", [1e-4, 0.01])
def test_fewer_tanks_keep_the_impedance_and_stay_passive(damping):
    centres, s = np.geomspace(1.2, 3, 8), 1j * OMEGA[:, None, None]
    roots = np.random.default_rng(0).normal(size=(len(centres), PORTS, PORTS)) / 10
    terms = [Term(Section.tank(at, damping), root, root.T) for at, root in zip(centres, roots, strict=True)]
    terms.append(Term(Section.coil(), COIL * np.eye(PORTS), np.eye(PORTS)))
    right = s * np.eye(PORTS) / (1 + s / COIL)
    right += sum(2 * s / (s**2 + 2 * damping * s + at**2) * (r @ r.T) for at, r in zip(centres, roots, strict=True))

    *tanks, coil = found = fewer_tanks(terms, OMEGA, np.outer(OMEGA, np.ones(PORTS)), 1e-5)
    got = sum(np.multiply.outer(term.section.at(OMEGA)[0], term.matrix) for term in found)
    assert len(tanks) <= 3 * PORTS
    assert abs((got - right) / s).max() < 3e-4
    assert min(np.linalg.eigvalsh(term.matrix).min() for term in (*tanks, coil)) > -1e-9
