"""From a measurement to the data that a fit is about: band, ports and real references."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Complex, Real, count, gain
from ..errors import InputError
from ..files import base_name
from ..findings import Finding
from ..models.conversions import renormalised
from ..models.network import Ports
from ..settings.parsers import listed_pairs
from ..wording import hertz
from .faults import Fault, dropped_findings, faulty_points
from .left_out import loading_by_left_out
from .measurement import LARGEST_VALUE, Measurement
from .pairs import find_pairs, through_paths
from .quality import Quality
from .saving import FLOOR, saving_fault, undriven_columns
from .terminations import Load, reflections, terminated

LEAST_POINTS = 4
USUAL_REFERENCE = 50.0
SAME_FREQUENCY = 1e-9  # two frequencies that differ by a smaller share are one, written in other units


@dataclass(frozen=True, eq=False)
class Selection:
    source: Measurement
    f: Real
    s: Complex
    ports: Ports
    dropped: tuple[Fault, ...] = ()
    kept: tuple[int, ...] | None = None  # the file's ports, where some were chosen
    loads: tuple[Load, ...] = ()
    notes: tuple[Finding, ...] = ()  # on the parts among those
    whole: "Selection | None" = None  # with the points above the band that --edge needs
    inferred_below: float = 0.0  # hertz; the points below come from a model of the board, and not from the file
    added: tuple[float, ...] = ()  # all frequencies that come from that model

    @property
    def z0(self) -> Real:
        return self.ports.ohms

    @cached_property
    def quality(self) -> Quality:
        as_written = not self.loads and np.isin(self.z0, self.source.z0[0]).all()
        return Quality(self.f, self.s, self.z0, gain(self.s), self.source.rounding if as_written else None)

    @property
    def noise(self) -> Real | None:
        """The file's noise parameters, where they still apply."""
        return self.source.noise if self.kept in (None, (1, 2)) else None

    def reflections_at(self, f: Real) -> Complex:
        """The reflections of the user's loads at the ports that stay, with NaN where a port has none."""
        index = np.array(self.kept or range(1, len(self.ports) + 1)) - 1
        z0 = np.ones(self.source.s.shape[1])
        z0[index] = self.z0
        return reflections(tuple(load for load in self.loads if set(load.ports) & set(index + 1)), f, z0)[:, index]

    @cached_property
    def load_reflections(self) -> Complex | None:
        """The same at the points. None if no port that stays has a load."""
        return None if np.isnan(values := self.reflections_at(self.f)).all() else values

    def at_references(self, ohms: Real) -> "Selection":
        s = renormalised(self.s, self.z0, ohms)
        return replace(self, s=s, ports=replace(self.ports, z0=tuple(ohms.tolist())))

    @cached_property
    def faults(self) -> tuple[Finding, ...]:
        """The findings on the file as it was read. Ports that were never driven do no harm if they are left matched."""
        source = self.source
        if source.fault and self.kept and (undriven := undriven_columns(source.s[source.f > 0])).any():
            used = np.array([*self.kept, *(port for load in self.loads for port in load.ports)]) - 1
            if not undriven[used].any() and abs(self.s).max() > FLOOR:
                return (*filter(None, [saving_fault(self.f, self.s)]), *source.findings)
        return source.all_findings

    @property
    def findings(self) -> list[Finding]:
        return [*self.faults, *dropped_findings(self.source.f, self.dropped), *self.notes]

    def refuse_guessed_loads(self) -> None:
        """Refuse to guess what closes a port that is left out, where that matters."""
        if cause := loading_by_left_out(self.source, self.kept, self.loads):
            raise InputError(self.source.file, cause)

    def without_faulty_points(self) -> "Selection":
        """Drop the faulty points, and keep a record of them."""
        faults = tuple(faulty_points(self.f, self.s))
        keep = ~(self.f[:, None] == [fault.f for fault in faults]).any(1)
        return replace(self, f=self.f[keep], s=self.s[keep], dropped=faults) if faults else self

    def with_pairs(self, option: str) -> "Selection":
        """Set the differential pairs that --pairs asks for."""
        if option == "auto":
            pairs = self.ports.pairs or find_pairs(self.s, self.ports.names)
        elif max(map(max, pairs := listed_pairs(option)), default=0) > len(self.ports):
            raise InputError(self.source.file, f"--pairs names a port beyond the {len(self.ports)} that are fitted")
        return replace(self, ports=replace(self.ports, pairs=pairs))

    def facts(self) -> dict[str, Any]:
        """A report's `input`."""
        return {
            "file": self.source.file,
            "name": base_name(self.source.file),
            "sha256": self.source.sha256,
            "ports": len(self.z0),
            "points": len(self.f),
            "added_points": count(np.isin(self.f, self.added)),
            "fmin": float(self.f[0]),
            "fmax": float(self.f[-1]),
            "z0": self.z0.tolist(),
            "sigma_max": float(self.quality.gain.max()),
            "port_names": list(self.ports.names),
            "pairs": list(map(list, self.ports.pairs)),
            "through": list(map(list, through_paths(self.s))),
            "dropped": [fault.f for fault in self.dropped],
        }


def _references(own: Complex, z0: float | Real | None) -> Real:
    if z0 is not None:
        return np.broadcast_to(z0, own.shape[1]).astype(float)
    steady = not np.any(own.imag) and np.all(own == own[0])
    return own[0].real.copy() if steady else np.full(own.shape[1], USUAL_REFERENCE)


def select(
    data: Measurement,
    fmin: float | None = None,
    fmax: float | None = None,
    ports: tuple[int, ...] | None = None,
    z0: float | Real | None = None,
    least: int = LEAST_POINTS,
    loads: tuple[Load, ...] = (),
) -> Selection:
    """Select a band and ports, and renormalise to real references.

    Ports that are left out take their load, or else stay matched to the file's own reference, whatever `z0` is.
    """
    in_file = data.s.shape[1]
    if ports and max(ports) > in_file:
        raise InputError(data.file, f"--ports names port {max(ports)}, but the file has {in_file}; choose from those")
    if (highest := max((max(load.ports) for load in loads), default=0)) > in_file:
        raise InputError(data.file, f"--load names port {highest}, but the file has {in_file}; choose from those")
    keep = (data.f >= (fmin or 0) * (1 - SAME_FREQUENCY)) & (
        data.f <= (np.inf if fmax is None else fmax) * (1 + SAME_FREQUENCY)
    )
    if keep.sum() < least:
        held = f"the file has {len(data.f)}, from {hertz(data.f[0])} to {hertz(data.f[-1])}"
        remedy = "export more" if keep.all() else "widen --fmin and --fmax"
        raise InputError(
            data.file, f"{keep.sum()} frequencies are too few, at least {least} are needed ({held}); {remedy}"
        )
    index = np.array(ports) - 1 if ports else np.arange(in_file)
    s, own = data.s if keep.all() else data.s[keep], data.z0[keep]
    ohms = _references(data.z0[:, index], z0)
    if ports and loads:
        real = _references(own, None)
        s = renormalised(s, own, real, data.definition) if np.any(own != real) else s
        s = terminated(s, index, reflections(loads, data.f[keep], real))
        own = np.broadcast_to(real + 0j, own.shape)
    elif ports:
        s = s[:, index[:, None], index]
    own = own[:, index]
    if np.any(own != ohms):
        try:
            with np.errstate(all="ignore"):
                s = renormalised(s, own, ohms, data.definition)
        except np.linalg.LinAlgError:
            s = s * np.nan
        if not np.all(abs(s) < LARGEST_VALUE):
            raise InputError(data.file, "the data have no S matrix at the new reference; choose another --z0")
    place = {int(port) + 1: k for k, port in enumerate(index, 1)}
    pairs = tuple((place[a], place[b]) for a, b in data.pairs if a in place and b in place)
    names = tuple(data.names[k] for k in index) if data.names else ()
    return Selection(data, data.f[keep], s, Ports(tuple(ohms.tolist()), names, pairs), (), ports, loads)
