"""From a measurement to the data that a fit is about: band, ports and real references."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Complex, Real, gain
from ..errors import InputError
from ..models.conversions import renormalised
from ..models.network import Ports
from ..wording import hertz
from .faults import Fault, faulty_rows
from .quality import Quality
from .touchstone import LARGEST_VALUE, Measurement

LEAST_POINTS = 4
USUAL_REFERENCE = 50.0
EDGE = 1e-12  # a band edge given in other units still includes its sample


@dataclass(frozen=True, eq=False)
class Selection:
    source: Measurement
    f: Real
    s: Complex
    ports: Ports
    dropped: tuple[Fault, ...] = ()

    @property
    def z0(self) -> Real:
        return self.ports.ohms

    @cached_property
    def quality(self) -> Quality:
        return Quality(self.f, self.s, self.z0, gain(self.s))

    @property
    def warnings(self) -> list[str]:
        faults = (
            f"the row at {hertz(fault.f)} is {fault.misfit:.2g} off the trend of its neighbours, and is left out of "
            "the fit and its error figures; --keep-rows keeps it"
            for fault in self.dropped
        )
        return [*self.source.warnings, *faults]

    def sound(self) -> "Selection":
        """Without the faulty rows."""
        faults = tuple(faulty_rows(self.f, self.s))
        keep = ~(self.f[:, None] == [fault.f for fault in faults]).any(1)
        return replace(self, f=self.f[keep], s=self.s[keep], dropped=faults) if faults else self

    def facts(self) -> dict[str, Any]:
        """A report's `input`."""
        return {
            "file": self.source.file,
            "sha256": self.source.sha256,
            "ports": len(self.z0),
            "points": len(self.f),
            "fmin": float(self.f[0]),
            "fmax": float(self.f[-1]),
            "z0": self.z0.tolist(),
            "sigma_max": float(self.quality.gain.max()),
            "dropped": [fault.f for fault in self.dropped],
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
    return Selection(
        data, data.f[keep], s[:, index[:, None], index] if ports else s, Ports(tuple(ohms[index].tolist()))
    )
