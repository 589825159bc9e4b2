"""Radial basis functions over the parameters, frequency by frequency.

It assumes nothing about poles, so it suits measured sweeps, long channels and several parameters. It
needs the values close enough that no resonance moves by more than its width between them.
"""

from dataclasses import replace
from functools import partial

from .data import Sweep
from .orders import Recipe, Study, Trial
from .surfaces import KERNEL_DEGREES, Blend

GAUSSIAN_SHAPES = (0.15, 0.3, 0.6, 1.2, 2.5, 5.0)  # inverse widths, on parameters scaled to [-1, 1]


def build(sweep: Sweep, kernel: str, epsilon: float) -> Blend:
    return Blend(sweep.theta, sweep.omega, sweep.s, kernel, epsilon)


def search(study: Study) -> Trial | None:
    """Try each kernel, and return the best one that still passes through its own data."""
    levels = min(len(set(column)) for column in study.train.theta.T)
    count, parameters = study.train.theta.shape
    shapes = [
        (kernel, 1.0)
        for kernel in ("linear", "cubic", "quintic")
        if KERNEL_DEGREES[kernel] < levels and count >= (parameters + 1) ** KERNEL_DEGREES[kernel]
    ]
    shapes += [("gaussian", epsilon) for epsilon in GAUSSIAN_SHAPES]
    recipes = (
        Recipe(
            f"{kernel} kernel" + (f" of shape {epsilon}" if kernel == "gaussian" else ""),
            partial(build, kernel=kernel, epsilon=epsilon),
        )
        for kernel, epsilon in shapes
    )
    # A Gaussian too flat for the arithmetic no longer passes through its own data.
    at_fitted = replace(study, test=study.train)
    trials = sorted(map(study.trial, recipes), key=lambda trial: trial.error)
    return next((trial for trial in trials if at_fitted.error(trial.surface, 50) <= 0.01 * trial.error + 1e-12), None)
