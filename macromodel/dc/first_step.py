"""Whether a sweep steps over something between its 0 Hz point and the next one.

A model joins the two by poles within that step. The data fix such a pole only if its tail is what the lowest points
mostly show, as it is for a capacitor below its resonance. Otherwise any other poles would have served as well.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Real, gain, rms
from ..data.selection import LEAST_POINTS, Selection
from ..findings import Finding
from ..measures.any_load import HOLDS_WITHIN, AnyLoad
from ..measures.target import JudgedData
from ..models.network import System
from ..models.rational import Rational
from ..settings.record import DEFAULT_Q, DEFAULT_TOL
from ..wording import span

WITHIN = 0.5  # the sweep does not see the corner of a pole below this share of its first frequency
DOMINANT = 3.0  # the data fix such a pole if its tail is this multiple of the other poles' change
SERIOUS_CHANGE = 0.1  # a larger change of S is serious; the skin effect of a long line makes a few hundredths
PROBES = np.geomspace(1e-4, 0.7, 12)  # the step is judged at these shares of the first frequency


@dataclass(frozen=True, eq=False)
class FirstStep:
    """How much of the model's response within the step the data leave open."""

    matched: float  # in S
    loaded: float  # as an error under passive loads
    is_lumped: bool  # a rail or a two-terminal part, whose use is its impedance

    @property
    def is_serious(self) -> bool:
        return self.matched > SERIOUS_CHANGE or (self.is_lumped and self.loaded > 1)


def stepped_over(low: float, high: float) -> Finding:
    text = f"nothing checks the model {span(low, high)}"
    if low:
        return Finding("coarse", text, "the sweep has no usable points there", "measure that band too", True)
    cause = "the sweep steps over corners of the response"
    return Finding("coarse", text, cause, "add a logarithmic sweep there", True)


def _slow_part(model: System, slow: Real) -> System:
    if isinstance(model, Rational):
        return Rational(model.poles[slow], model.terms[:-1][slow], 0 * model.d)
    return replace(model, poles=model.poles[slow], gains=model.gains[:, slow])


def _unfixed_change(model: System, top: float, chosen: Selection) -> Real:
    """The part of the change from 0 Hz to the first frequency that comes from poles which the data do not fix."""
    omega = chosen.f[:LEAST_POINTS] / top
    if not (slow := abs(model.poles) < WITHIN * omega[1]).any():
        return np.zeros(chosen.s.shape[1:])
    whole, own = model.at(omega), _slow_part(model, slow).at(omega[:2])
    outputs, sizes, inputs = np.linalg.svd(own[0].real)
    tail, others = (
        abs((outputs.T @ each @ inputs.T).diagonal()) for each in (own[1], whole[1] - whole[0] - own[1] + own[0])
    )
    is_fixed = tail > DOMINANT * np.maximum(others, 10 * rms(whole[1:] - chosen.s[1 : len(omega)]))
    return outputs * (sizes * ~is_fixed) @ inputs


def first_step(model: System, top: float, chosen: Selection, q: float = DEFAULT_Q) -> FirstStep:
    """Judge the step above any 0 Hz point of `chosen`. The model's unit of frequency is `top` hertz."""
    if chosen.f[0] > 0 or len(chosen.f) < 2:
        return FirstStep(0.0, 0.0, False)
    change = _unfixed_change(model, top, chosen)
    f = PROBES * chosen.f[1]
    s = model.at(f / top)
    check = AnyLoad(JudgedData(f, s, gain(s), np.zeros(s.shape), DEFAULT_TOL, q), HOLDS_WITHIN)
    with np.errstate(all="ignore"):
        loaded = float(check.by_point(s + change).max())
    return FirstStep(float(abs(change).max()), loaded, chosen.quality.kind is not None)
