"""A model as a subcircuit: its circuit, its name and its header."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..certify.stability import least_stable
from ..certify.steps import EDGES, TimeSteps, has_delay, time_steps
from ..findings import Blame, Finding
from ..immittance.model import ImmittanceModel, recover_immittance
from ..models.network import Network, PassivityVerdict
from ..search.score import step_cost
from ..settings.record import Settings
from ..verdicts import Use, Verdict
from ..version import __version__
from ..wording import DC_SOURCES, OUR_NETLIST, hertz, seconds, steps_line
from .circuit import Circuit, add_wave_ports, with_pins
from .dialects import DIALECTS, is_reserved, subcircuit_name
from .header import as_comments, source_lines, verdict_lines
from .immittance import add_immittance
from .names import pin_names
from .noise import Noise, noise_of
from .states import add_system

CLEARLY_QUICKER = 0.7  # an immittance is written if it should take less than this share of the time of S


@dataclass(frozen=True, eq=False)
class NetlistFacts:
    """What a verdict says of a netlist, beyond its model's accuracy. Times are in seconds."""

    edge: float  # the fastest one
    max_step: float  # for that edge
    fitted_edge: float | None  # under --edge
    held_step: float | None  # that the netlist holds the simulator to
    noise: Use
    loop_gain: float | None  # of a model that is not passive: loads that reflect less than one over this are safe


@dataclass(frozen=True, eq=False)
class Subcircuit:
    network: Network
    proof: PassivityVerdict
    settings: Settings
    may_be_immittance: bool = field(default=False, kw_only=True)  # the model was fitted as one, or is a saved one
    immittance: ImmittanceModel | None = field(default=None, kw_only=True)  # if that is still at hand

    @property
    def dialect(self) -> str:
        return self.settings.dialect or "spice"

    @property
    def _stem(self) -> str:
        return self.settings.name or Path(self.network.origin.file).stem

    @property
    def name(self) -> str:
        return subcircuit_name(self._stem, self.dialect)

    def _pins(self) -> Circuit:
        """A circuit with no elements yet."""
        network, settings = self.network, self.settings
        numbers = [f"p{k + 1}" for k in range(len(network.ports))]
        signals = (
            pin_names(network.ports.names, is_reserved) if settings.pins == "names" and network.ports.names else numbers
        )
        circuit = with_pins(network.ports.ohms, signals, settings.reference)
        if settings.max_step == "auto" and (self._edge or self._has_delay):
            circuit.max_step = self.max_steps[0]["max_step"]
        elif not isinstance(settings.max_step, str):
            circuit.max_step = settings.max_step
        circuit.for_transients = bool(self._edge or network.system.lines or settings.max_step != "auto")
        return circuit

    @cached_property
    def _has_delay(self) -> bool:
        return has_delay(self.network.system)

    @property
    def _edge(self) -> float | None:
        return self.settings.edge or self.network.origin.edge

    @property
    def edges(self) -> tuple[float, ...]:
        """The edges that time steps are stated for, in periods of the top frequency."""
        return tuple(each * (self._edge * self.network.origin.fmax if self._edge else 1) for each in EDGES)

    @cached_property
    def steps(self) -> TimeSteps:
        return time_steps(self.network.system, self.proof.passive, self.edges)

    @property
    def max_steps(self) -> list[dict[str, float]]:
        """The longest time step in seconds, for ever slower edges."""
        period = 1 / self.network.origin.fmax
        both = zip(self.edges, self.steps.longest, strict=True)
        share = DIALECTS[self.dialect].step_with_lines if self.network.system.lines else 1
        return [{"edge": edge * period, "max_step": share * step * period} for edge, step in both]

    @cached_property
    def _quicker_immittance(self) -> ImmittanceModel | None:
        """The model as an immittance, if that simulates clearly faster. Only the waves of S can carry thermal noise."""
        system, known = self.network.system, self.immittance
        if self.settings.has_exact_noise(system.states) or not self.proof.passive or not self.may_be_immittance:
            return None
        model = known if known and known.system is system else recover_immittance(system)
        return model if model and model.work < CLEARLY_QUICKER * model.work_in_s else None

    @property
    def form(self) -> str:
        if not self._quicker_immittance:
            return "scattering"
        return "impedance" if self._quicker_immittance.sign > 0 else "admittance"

    def _in_s(self, noise: Noise | None) -> Circuit:
        circuit, network = self._pins(), self.network
        add_system(network.system, circuit, network.unit, *add_wave_ports(circuit, network.ports.ohms), noise)
        return circuit

    @cached_property
    def circuit(self) -> Circuit:
        if not (immittance := self._quicker_immittance):
            return self._in_s(self.noise)
        add_immittance(immittance, circuit := self._pins(), self.network.unit, self.network.ports.ohms)
        return circuit

    @cached_property
    def noise(self) -> Noise:
        if self._quicker_immittance and self.settings.noise != "off":
            return Noise.silent(f"it is written as an {self.form}, for speed; --noise thermal adds it")
        return noise_of(self.network, self.proof.passive, self.settings, step_cost(self.network.system))

    @cached_property
    def loop_gain(self) -> float | None:
        return None if self.proof.passive else least_stable(self.network.system)[1]

    @cached_property
    def facts(self) -> NetlistFacts:
        bare, fastest = self._pins(), self.max_steps[0]
        held = bare.max_step if bare.max_step and DIALECTS[self.dialect].holds_step(bare) else None
        edge, step = fastest["edge"], fastest["max_step"]
        return NetlistFacts(edge, step, self.network.origin.edge, held, self.noise.use, self.loop_gain)

    @property
    def findings(self) -> list[Finding]:
        """The findings on options that the netlist could not follow."""
        findings = []
        if self.noise.kind == "off" and self.settings.noise == "thermal":
            text, words = "the netlist makes no thermal noise", ("--noise", "off")
            remedy = "use --noise off, and leave it out of a noise analysis"
            findings.append(Finding("netlist", text, "the model has gain", remedy, False, Blame.OPTIONS, words))
        if self.settings.pins == "names" and not self.network.ports.names:
            text = "the pins are numbered"
            cause = "the file names no ports"
            words = ("--pins", "numbers")
            findings.append(Finding("netlist", text, cause, "use --pins numbers", False, Blame.OPTIONS, words))
        if self.settings.name not in (None, self.name):
            text, remedy = f"the subcircuit is named {self.name}", "call it by that name, or give another --name"
            findings.append(Finding("netlist", text, "the name given is not legal", remedy, blame=Blame.OPTIONS))
        passive = self.steps.passive / self.network.origin.fmax
        if not isinstance(self.settings.max_step, str) and self.settings.max_step > passive:
            text = "the delay lines may make a run grow"
            cause = f"--max-step is above {seconds(passive)}"
            findings.append(
                Finding("step", text, cause, "use --max-step auto", True, Blame.OPTIONS, ("--max-step", "auto"))
            )
        return findings

    def _holding(self) -> list[str]:
        step, lines = self.circuit.max_step, self.network.system.lines
        if step and self.facts.held_step:
            return [f"This subcircuit holds the simulator to a step of {seconds(step)}"]
        if not step and not lines:
            return []
        why = "In this dialect the simulator is not held to a step" if step else "The simulator is not held to a step"
        risk = ", or the delay lines may make the run grow" if lines else ""
        return [f"{why}: set its maximum time step to {seconds(step or self.max_steps[0]['max_step'])}{risk}"]

    def _header(self) -> list[str]:
        origin = self.network.origin
        ports = self.network.ports
        state = f"passive by {self.proof.proof}" if self.proof.passive else "NOT PASSIVE"
        ohms = ports.z0[:1] if len(set(ports.z0)) == 1 else ports.z0
        return [
            *source_lines(origin),
            f"Band: {hertz(origin.fmin)} to {hertz(origin.fmax)}",
            f"Reference: {' '.join(f'{value:.9g}' for value in ohms)} ohm",
            f"Pins: {' '.join(self.circuit.pins)}",
            f"States: {self.network.system.states}"
            + (f", and {self.network.system.lines} delay lines" if self.network.system.lines else ""),
            f"Error: {'not measured' if origin.rms is None else f'{origin.rms:.3e} rms'} {origin.note}",
            f"Passivity: {state}, largest singular value {self.proof.sigma_max:.9f}",
            f"DC: {origin.dc_note or DC_SOURCES.get(origin.dc or '', 'not recorded in the saved model')}",
            f"Form: {self.form}",
            f"Noise: {self.noise.kind}",
            *([f"Edge: fitted for edges of {seconds(origin.edge)} and slower"] if origin.edge else []),
            f"Time step: {steps_line(self.max_steps)}. That is for the trapezoidal rule; Gear's triples the error",
            *(f"Port {pin}: {name}" for pin, name in zip(self.circuit.signals, ports.names, strict=False) if name),
        ]

    def text(self, verdict: Verdict | None = None) -> str:
        """The netlist. Only one that no user will see goes without its `verdict`."""
        facts = [
            f"{OUR_NETLIST} {__version__}",
            *(verdict_lines(verdict) if verdict else []),
            *self._header(),
            *self._holding(),
        ]
        return DIALECTS[self.dialect].write(self.name, as_comments(facts), self.circuit)
