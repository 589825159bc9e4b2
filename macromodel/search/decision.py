"""What the order search does next: a pure function of its history."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Real
from ..fitting.between_points import expected_profile
from ..solve.residues import Fit
from .history import OrderStep, order_step
from .policy import ALLOWANCE, Policy
from .reasons import Stopped


@dataclass
class Grow:
    """Fit at a higher order."""


@dataclass
class Enforce:
    index: int


@dataclass
class Stop:
    reason: Stopped


def best_trade(history: Sequence[OrderStep], policy: Policy) -> int:
    """The fit that is the best trade of size for expected error."""
    return int(np.argmin([policy.cost(max(step.expected, policy.floor), step.size) for step in history]))


def _steps_at_noise(history: Sequence[OrderStep], policy: Policy) -> Sequence[OrderStep]:
    """The last steps, if they gained nothing on a residual that is small, widely spread and no delay."""
    last = history[-1]
    earlier = [k for k, step in enumerate(history) if step.size <= last.size - policy.stall_poles]
    if not earlier or last.spread < policy.noise_spread or last.error > policy.noise_share * history[0].error:
        return ()
    since = history[earlier[-1] :]
    stalled = last.expected > policy.stall_share * since[0].expected
    return since if stalled and all(step.winding < policy.noise_winding for step in since) else ()


def plateau(history: Sequence[OrderStep], policy: Policy) -> Stopped | None:
    """Tell why more poles have stopped paying, or return None while they still do."""
    best = history[best_trade(history, replace(policy, floor=0.0))]
    last = history[-1]
    if any(last.size > factor * best.size + more and last.winding < turn for factor, more, turn in policy.lookaheads):
        return Stopped.PLATEAU
    if since := _steps_at_noise(history, policy):
        return (
            Stopped.NON_CAUSAL if all(step.winding < policy.non_causal_winding for step in since) else Stopped.PLATEAU
        )
    if len(history) < 3 or any(step.winding >= policy.non_causal_winding for step in history[-3:]):
        return None
    stalled = last.expected > policy.stalled_share * history[-3].expected
    return Stopped.NON_CAUSAL if stalled or last.size >= policy.non_causal_poles else None


def _passive_floor(passive: Sequence[OrderStep], policy: Policy) -> float:
    """The least error that enforcement left. Where that was the fit's own, a larger fit may well do better."""
    best = min(passive, key=lambda step: step.passive_error or 0.0)
    least = best.passive_error or 0.0
    return least if least > ALLOWANCE * best.error else max(least / 2, policy.floor)


def decide(history: Sequence[OrderStep], policy: Policy) -> Grow | Enforce | Stop:
    """Choose the next action. Grow until a fit is close enough to enforce, or else end by enforcing the best trade.

    The error that enforcement leaves is a floor for all fits, and can move the best trade to a smaller one.
    """
    if not history:
        return Grow()
    last = history[-1]
    passive = [step for step in history if step.passive_error is not None]
    if (least := min((step.passive_error or 0.0 for step in passive), default=np.inf)) <= policy.enough:
        return Stop(Stopped.MET if least <= policy.tol else Stopped.AT_FLOOR)
    if last.error <= policy.aim and last.passive_error is None:
        return Enforce(len(history) - 1)
    if last.error <= policy.aim and least == np.inf:
        return Stop(Stopped.DEGRADED_BY_ENFORCEMENT)
    degraded = passive and (last.passive_error or least) > policy.degradation_factor * max(last.error, policy.enough)
    if not (reason := Stopped.DEGRADED_BY_ENFORCEMENT if degraded else plateau(history, policy)) and not last.last:
        return Grow()
    index = best_trade(history, replace(policy, floor=_passive_floor(passive, policy)) if passive else policy)
    return Enforce(index) if history[index].passive_error is None else Stop(reason or last.last or Stopped.LIMIT)


def fits_until_plateau(fits: Iterable[Fit], policy: Policy) -> Iterator[tuple[Fit, OrderStep, Real]]:
    """Pass fits on, each with its step and its expected error, until more poles stop paying. Nothing is enforced."""
    history: list[OrderStep] = []
    for fit in fits:
        expected = fit.profile
        if policy.cross_validate:
            expected = expected_profile(fit.model, fit.profile, fit.data, policy.tol)
        history.append(order_step(fit, fit.residual, expected))
        yield fit, history[-1], expected
        if plateau(history, policy):
            return
