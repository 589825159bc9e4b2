"""A subcircuit whose parameters are set on the instance."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..certify.steps import TimeSteps, time_steps
from ..findings import Finding
from ..models.varying import Axis, Face, ParametricRational, Piece, Pieces, lattice, middle_values
from ..noise.shaping import NoiseError, varying_noise
from .circuit import BREAK, WAVE_OHMS, Circuit, add_wave_ports
from .dialects import DIALECTS, is_reserved, subcircuit_name
from .names import distinct_names, legal_name, unaccented
from .noise import LEAST_POLES, Noise, add_white_sources, amplifies, use_within
from .states import add_states
from .subcircuit import Subcircuit

# Built into some simulator's expressions, or a parameter of every instance there.
BUILT_IN = """abs agauss aunif ceil cos dtemp e exp floor freq gauss gmin hertz if int limit ln log log10 m max mfactor
min nint param params pi pow pwr scale sgn sin sqr sqrt tan temp temper temperature time tnom unif vt"""
ROUNDING = 1e-6  # a value may lie this share of its range outside, as one that was rounded in print does
INNER = re.compile(r"[abcghnprvwx][\d_]+|ref\d*", re.IGNORECASE)  # the circuit's own nodes and elements


def parameter_names(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Make names distinct and legal in every dialect. None ends in an underscore, as the netlist's own values do."""
    used = {*BUILT_IN.split(), *map(str.lower, taken)}
    legal = (legal_name(unaccented(name), "value").rstrip("_") for name in names)
    clashing = ((name, name.lower() in used or is_reserved(name) or INNER.fullmatch(name)) for name in legal)
    return distinct_names(f"{name}_value" if clash else name for name, clash in clashing)


def _add_polynomials(circuit: Circuit, piece: Piece, mark: str) -> list[str]:
    """Add the polynomials' formulas, and return the name of each.

    Values are clamped to the proved range first, for the pieces that fade out and for a simulator that does not stop.
    """
    rows = zip(circuit.parameters, piece.axes.values(), piece.model.degrees, strict=True)
    for k, (name, axis, degree) in enumerate(rows, 1):
        t = ["1", *(f"t{k}{mark}_{n}_" for n in range(1, max(degree, 1) + 1))]
        low, high = axis.ends
        along = f"log10(max({name},{axis.low!r}))" if axis.log else name
        circuit.values[t[1]] = f"max(-1,min(1,({along}{-(low + high) / 2:+})/{(high - low) / 2}))"
        for n in range(2, degree + 1):
            circuit.values[t[n]] = f"{t[1]}*{t[n - 1]}*2-{t[n - 2]}"  # gnucap wants a name first
    return ["*".join(f"t{k}{mark}_{n}_" for k, n in enumerate(row, 1) if n) for row in piece.model.powers.tolist()]


def _add_shares(circuit: Circuit, model: Pieces, name: str) -> list[str]:
    """The name of each piece's share, or none for a lone piece. `name` is that of the parameter that is split."""
    if not model.overlaps:
        return [""]
    ramps = [f"max(0,min(1,({name}{-low:+})/{high - low}))" for low, high in model.overlaps]
    shares = {f"s{k}_": f"{up}-{down}" for k, (up, down) in enumerate(pairwise(["max(1,1)", *ramps, "0"]), 1)}
    circuit.values |= shares
    return list(shares)


def _add_varying(
    circuit: Circuit, piece: Piece, mark: str, share: str, unit: float, a: list[str], b: list[str], prefix: str
) -> None:
    model = piece.model
    factors = _add_polynomials(circuit, piece, mark)
    x, volts, _ = add_states(circuit, model.part(abs(model.terms).sum(0)).modal(), unit, a, prefix + mark)
    parts = (model.part(terms).modal() for terms in model.terms)
    siemens = np.array([np.hstack([part.c / volts, part.d]) for part in parts]) / WAVE_OHMS
    for row, column in np.argwhere(siemens.any(0)):
        terms = zip(siemens[:, row, column].tolist(), factors, strict=True)
        formula = f"+{BREAK}".join(f"({value:.16e}){'*' if factor else ''}{factor}" for value, factor in terms)
        formula = f"{share}*({formula})" if share else formula
        circuit.varying.append((circuit.base, b[row], [*x, *a][column], circuit.base, formula))


def _add_checks(circuit: Circuit, ranges: dict[str, Axis], faces: Sequence[Face]) -> None:
    """Stop a simulation at a value outside the range, or in a corner that the sweep's files do not enclose."""
    names = dict(zip(ranges, circuit.parameters, strict=True))
    for given, axis in ranges.items():
        name, slack = names[given], ROUNDING * (axis.high - axis.low)
        circuit.checks[f"{name}_is_out_of_range"] = f"min({name}{slack - axis.low:+},{axis.high + slack}-{name})"
    for k, face in enumerate(faces, 1):
        along = (f"log10({names[given]})" if given in face.logs else names[given] for given in face.weights)
        terms = "".join(f"{-weight:+}*{each}" for weight, each in zip(face.weights.values(), along, strict=True))
        circuit.checks[f"{'_with_'.join(map(names.__getitem__, face.weights))}_was_not_swept_{k}"] = (
            f"{face.limit}{terms}"
        )


@dataclass(frozen=True, eq=False)
class Parameterised(Subcircuit):
    """Its network is the member in the middle of the ranges, which are those of the parameters that are left."""

    model: Pieces
    ranges: dict[str, Axis]
    faces: Sequence[Face] = ()

    @cached_property
    def circuit(self) -> Circuit:
        model, circuit = self.model, self._pins()
        a, b = add_wave_ports(circuit, self.network.ports.ohms)
        names = parameter_names(
            self.ranges, [*circuit.pins, *(subcircuit_name(self._stem, dialect) for dialect in DIALECTS)]
        )
        circuit.parameters = dict(zip(names, middle_values(self.ranges).values(), strict=True))
        shares = _add_shares(circuit, model, names[list(self.ranges).index(model.split)])
        sources = add_white_sources(circuit, len(a)) if self._filters else []
        for k, (piece, share) in enumerate(zip(model.each, shares, strict=True)):
            mark, unit = f"_{k + 1}_" if share else "", self.network.unit
            _add_varying(circuit, piece, mark, share, unit, a, b, "x")
            if self._filters:
                _add_varying(circuit, replace(piece, model=self._filters[k][0]), mark, share, unit, sources, b, "h")
        _add_checks(circuit, self.ranges, self.faces)
        return circuit

    @cached_property
    def steps(self) -> TimeSteps:
        """The least, over the middle and the corners of each piece's range."""
        points = np.vstack([np.zeros(len(self.ranges)), lattice(*[np.array([-1.0, 1.0])] * len(self.ranges))])
        accurate = [
            time_steps(piece.model.member(at), False, self.edges).accurate for piece in self.model.each for at in points
        ]
        return TimeSteps(tuple(np.min(accurate, 0).tolist()))

    @cached_property
    def _filters(self) -> list[tuple[ParametricRational, NoiseError]]:
        """The noise filter of each piece, with its error."""
        if self.settings.noise == "off" or (not self.proof.passive and amplifies(self.network)):
            return []
        low, pairs = self.network.origin.fmin / self.network.origin.fmax, self.network.ports.pairs
        models = (piece.model for piece in self.model.each)
        return [varying_noise(each, low, pairs, max(LEAST_POLES, len(each.poles))) for each in models]

    @cached_property
    def noise(self) -> Noise:
        if not self._filters:
            return Noise.silent("as asked" if self.settings.noise == "off" else "an amplifier's noise is not known")
        worst = max((error for _, error in self._filters), key=lambda each: each.typical)
        return Noise("thermal", use_within("thermal between matched ends", worst))

    @cached_property
    def loop_gain(self) -> float | None:
        return None if self.proof.passive else self.proof.sigma_max

    @property
    def findings(self) -> list[Finding]:
        cause = "some simulator would not take its own name"
        remedy = "set it under that name"
        return super().findings + [
            Finding("netlist", f"the parameter '{given}' is named {name} in the netlist", cause, remedy)
            for given, name in zip(self.ranges, self.circuit.parameters, strict=True)
            if given != name
        ]

    def _header(self) -> list[str]:
        rows = zip(self.ranges.items(), self.circuit.parameters.items(), strict=True)
        return super()._header() + [
            f"Parameter {name}{f' ({given})' if given != name else ''}: {axis.low:.10g} to {axis.high:.10g}, "
            f"default {default:.10g}; a value outside stops the run"
            for (given, axis), (name, default) in rows
        ]
