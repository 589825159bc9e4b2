"""Hamiltonian eigenvalue perturbation (Xiao, §2.4.2): move each pair of crossings together until it vanishes."""

import numpy as np

from ..arrays import Complex, Real
from ..certify.hamiltonian import affordable, crossings
from ..certify.sweep import peaks
from ..models.poles import infinity
from ..models.rational import Rational
from .cuts import Cuts, Residues
from .problem import Outcome, Problem

LEAST_ROUNDS, MOST_ROUNDS = 3, 80
MOST_WORK = 6e7  # rounds × states³, since each round is an eigenproblem
STALLED = 12  # rounds that did not halve the excess gain
HOPELESS_GAIN = 1.5  # a gain that the few rounds of a large model do not bring down
RATE = 0.3  # ζ of §3.3.1: the share of the gap that each crossing of a pair moves
DEEPEST = 3.0  # margins; every move stays in force, so a deeper one would cost accuracy for good
ON_LEVEL = 1e-5


def sensitivities(model: Rational) -> tuple[Real, Complex, Complex, Real]:
    """Each crossing with its singular vectors and slope.

    To first order the imaginary eigenvalue moves by -Re(uᴴ ΔS v) / slope, which is (2.134) with the
    Hamiltonian's eigenvector written through u and v.
    """
    omega = crossings(model)
    u, values, vh = np.linalg.svd(model.at(omega))
    point, which = np.nonzero(abs(values - 1) < ON_LEVEL)
    omega, u, v = omega[point], u[point, :, which], vh[point, which].conj()
    step = 1e-4 * abs(1j * omega[:, None] - model.poles).min(1, initial=1.0)
    change = model.at(omega + step) - model.at(omega - step)
    return omega, u, v, np.einsum("ki,kij,kj->k", u.conj(), change, v).real / (2 * step)


def _gaps(omega: Real, slope: Real) -> Real:
    """The distance to each crossing's partner: the earliest unpaired rise goes with the next fall."""
    gaps, rising = 2 * omega, []  # a crossing left alone pairs with its mirror image
    for k in range(len(omega)):
        if slope[k] > 0:
            rising.append(k)
        elif rising:
            first = rising.pop(0)
            gaps[[first, k]] = omega[k] - omega[first]
    return gaps


def perturb(problem: Problem) -> Outcome:
    model, cuts = problem.start, Cuts(Residues(problem.start, problem.metric))
    ends = np.array([0, infinity(model.poles)])  # no eigenvalue shows a violation that reaches these
    heights: list[float] = []
    rounds = min(MOST_ROUNDS, max(LEAST_ROUNDS, int(MOST_WORK / max(model.states, 1) ** 3)))
    for done in range(rounds):
        height = peaks(model, problem.grid)[1].max()
        if height <= 1 + problem.excess:
            return Outcome(model, done, height)
        heights.append(height)
        stalled = done >= STALLED and min(heights[-STALLED:]) - 1 > (min(heights[:-STALLED]) - 1) / 2
        far = height > HOPELESS_GAIN and model.states**3 > MOST_WORK / STALLED
        if stalled or far or done + 1 == rounds or not affordable(model) or (done and problem.hopeless(model)):
            break
        problem.progress(f"enforcing passivity: round {done + 1}, gain {height:.6f}")
        omega, u, v, slope = sensitivities(model)
        margin = problem.margin(omega)
        drop = np.clip(RATE * _gaps(omega, slope) * abs(slope), margin, DEEPEST * margin)
        if len(omega):
            cuts.add(omega, u, v, drop)
        cuts.add_violated(model, ends, problem.margin(ends))
        if not len(cuts):
            break
        model = cuts.solve()
    return Outcome(model, done + 1)
