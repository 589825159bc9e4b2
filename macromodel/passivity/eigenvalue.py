"""Hamiltonian eigenvalue perturbation (Xiao, §2.4.2): move each pair of crossings together until it vanishes."""

import numpy as np

from ..arrays import Complex, Real
from ..certify.hamiltonian import affordable, crossings
from ..certify.sweep import gain_peaks
from ..models.poles import frequency_at_infinity
from ..models.rational import Rational
from .cuts import Cuts, ResidueChanges
from .problem import EnforcementProblem, Outcome
from .rounds import Inspection, cut_in_rounds

LEAST_ROUNDS = 3
MOST_ROUNDS = 80
MOST_WORK = 6e7  # rounds × states³, since each round is an eigenproblem
STALLED = 12  # it gives up after this many rounds that did not halve the gain above one
TOO_MUCH_GAIN = 1.5  # the few rounds of a large model do not bring down a gain above this
RATE = 0.3  # ζ of §3.3.1: the share of the gap that each crossing of a pair moves
DEEPEST = 3.0  # a move is at most this many margins deep, since each stays in force and costs accuracy for good
ON_LEVEL = 1e-5  # a singular value this close to one is the one that crosses


def sensitivities(model: Rational) -> tuple[Real, Complex, Complex, Real]:
    """Find each crossing of a singular value through one, with its singular vectors and its slope.

    To first order the imaginary eigenvalue moves by -Re(uᴴ ΔS v) / slope, which is (2.134) with the Hamiltonian's
    eigenvector written through u and v.
    """
    omega = crossings(model)
    u, values, vh = np.linalg.svd(model.at(omega))
    point, which = np.nonzero(abs(values - 1) < ON_LEVEL)
    omega = omega[point]
    u = u[point, :, which]
    v = vh[point, which].conj()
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


def perturb(problem: EnforcementProblem) -> Outcome:
    """Enforce passivity by one cut for each crossing of the gain through one, in every round."""
    cuts = Cuts(ResidueChanges(problem.start, problem.metric))
    # No eigenvalue shows a violation that reaches these.
    ends = np.array([0, frequency_at_infinity(problem.start.poles)])
    rounds = min(MOST_ROUNDS, max(LEAST_ROUNDS, int(MOST_WORK / max(problem.start.states, 1) ** 3)))
    heights: list[float] = []

    def inspect(model: Rational, done: int) -> Inspection:
        heights.append(height := gain_peaks(model, problem.grid)[1].max())
        if height <= 1 + problem.excess:
            return Inspection.WITHIN_LIMITS
        stalled = done >= STALLED and min(heights[-STALLED:]) - 1 > (min(heights[:-STALLED]) - 1) / 2
        far = height > TOO_MUCH_GAIN and model.states**3 > MOST_WORK / STALLED
        if stalled or far or done + 1 == rounds or not affordable(model) or (done and problem.too_inaccurate(model)):
            return Inspection.STUCK
        problem.progress(f"enforcing passivity: round {done + 1}, gain {height:.6f}")
        omega, u, v, slope = sensitivities(model)
        margin = problem.margin(omega)
        if len(omega):
            cuts.add(omega, u, v, np.clip(RATE * _gaps(omega, slope) * abs(slope), margin, DEEPEST * margin))
        cuts.add_violated(model, ends, problem.margin(ends))
        return Inspection.CUTS_ADDED if len(cuts) else Inspection.STUCK

    result = cut_in_rounds(cuts, inspect, lambda *_: False, rounds)
    return Outcome(result.model, result.rounds, heights[-1] if result.within_limits else None)
