"""From a measurement to the data that a fit is about: band, ports, real references and weights."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Complex, Real, rms
from ..errors import InputError
from ..settings import DEFAULT_TOL, Settings
from ..wording import hertz
from .references import renormalised
from .samples import Samples
from .touchstone import LARGEST_VALUE, Measurement
from .weights import WEIGHTS

LEAST_POINTS = 4
USUAL_REFERENCE = 50.0
EDGE = 1e-12  # a band edge given in other units still includes its sample
RECIPROCAL_SHARE = 0.3  # of the tolerance; less asymmetry than this is not worth modelling


@dataclass(frozen=True, eq=False)
class Selection:
    source: Measurement
    f: Real
    s: Complex
    z0: Real  # one for each port

    def facts(self, sigma_max: float) -> dict[str, Any]:
        """A report's `input`."""
        return {
            "file": self.source.file,
            "sha256": self.source.sha256,
            "ports": len(self.z0),
            "points": len(self.f),
            "fmin": float(self.f[0]),
            "fmax": float(self.f[-1]),
            "z0": self.z0.tolist(),
            "sigma_max": float(sigma_max),
        }


def _references(data: Measurement, z0: float | Real | None, ports: Real) -> Real:
    steady = not np.any(data.z0.imag) and np.all(data.z0 == data.z0[0])
    ohms = data.z0[0].real.copy() if steady else np.full(data.s.shape[1], USUAL_REFERENCE)
    if z0 is not None:
        ohms[ports] = z0
    return ohms


def select(
    data: Measurement,
    fmin: float | None = None,
    fmax: float | None = None,
    ports: tuple[int, ...] | None = None,
    z0: float | Real | None = None,
    least: int = LEAST_POINTS,
) -> Selection:
    """Ports that are left out stay matched to the file's own reference, whatever `z0` is."""
    count = data.s.shape[1]
    if ports and max(ports) > count:
        raise InputError(data.file, f"--ports names port {max(ports)}, but the file has {count}; choose from those")
    keep = (data.f >= (fmin or 0) * (1 - EDGE)) & (data.f <= (np.inf if fmax is None else fmax) * (1 + EDGE))
    if keep.sum() < least:
        held = f"the file has {len(data.f)}, from {hertz(data.f[0])} to {hertz(data.f[-1])}"
        remedy = "export more" if keep.all() else "widen --fmin and --fmax"
        raise InputError(
            data.file, f"{keep.sum()} frequencies are too few, at least {least} are needed ({held}); {remedy}"
        )
    index = np.array(ports) - 1 if ports else np.arange(count)
    ohms, s = _references(data, z0, index), data.s if keep.all() else data.s[keep]
    if np.any(data.z0 != ohms):
        try:
            with np.errstate(all="ignore"):
                s = renormalised(s, data.z0[keep], ohms, data.definition)
        except np.linalg.LinAlgError:
            s = s * np.nan
        if not np.all(abs(s) < LARGEST_VALUE):
            raise InputError(data.file, "the data have no S matrix at the new reference; choose another --z0")
    return Selection(data, data.f[keep], s[:, index[:, None], index] if ports else s, ohms[index])


def to_samples(chosen: Selection, settings: Settings) -> Samples:
    omega, s = chosen.f / chosen.f[-1], chosen.s
    weight = WEIGHTS[settings.weight](omega, s)
    tol = (settings.tol or DEFAULT_TOL) * min(1.0, 10 * rms(s))  # weak data keep their asymmetry
    skew = (s - s.mT).reshape(len(s), -1).T / 2
    reciprocal = max(rms(skew), rms(skew * weight)) <= RECIPROCAL_SHARE * tol
    if reciprocal and weight.ndim == 2:
        square = weight.reshape(*s.shape[1:], -1)
        weight = ((square + square.transpose(1, 0, 2)) / 2).reshape(weight.shape)
    return Samples(
        omega, s, weight, bool(settings.dc == "auto" and omega[0] == 0), reciprocal, settings.passivity != "off"
    )
