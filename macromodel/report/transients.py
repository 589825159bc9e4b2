"""Step and TDR responses of the model, beside those of the data. Time is in periods of the top frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real, sorted_unique
from ..data.selection import Selection
from ..dc.estimate import reaches_low
from ..measures.pulse import Waveforms
from ..models.network import Network
from ..models.pulses import LaplaceWindow, ring_down_time
from ..wording import entry_label, seconds
from .overlays import PALE, overlay
from .plots import Figure, axis, figure, line

EDGE = 4.0  # the Gaussian edge is down by exp(-EDGE) at the top of the band
RISE = 0.815  # that edge's time from 10 % to 90 %
LEAD = 4.0  # the time that is shown before the edge
SETTLED = 0.004  # a wave that moves by less than this within two edges has settled
SHOWN = 2  # paths whose step responses are drawn
DECADE = 1000.0  # each decade of a slow tail is computed in a window of this many edges

Ports = tuple[int, ...]  # counted from 0: one port, or the positive and the negative one of a pair


@dataclass(frozen=True, eq=False)
class Probe:
    """The wave at `far` for one sent into `near`."""

    name: str
    far: Ports
    near: Ports

    def of(self, s: Complex, place: Callable[[int], int] = int) -> Complex:
        out, into = (np.array([1, -1])[: len(ports)] / np.sqrt(len(ports)) for ports in (self.far, self.near))
        return out @ s[:, np.array([*map(place, self.far)])[:, None], [*map(place, self.near)]] @ into


def _edge(omega: Complex) -> Complex:
    return np.exp(-EDGE * omega**2 - 2j * np.pi * omega * LEAD)[:, None]


def _model_at(network: Network, probes: Sequence[Probe], omega: Complex) -> Complex:
    ports = sorted_unique(*(probe.far + probe.near for probe in probes))
    s = network.system.part(ports, ports).at(omega)
    return np.column_stack([probe.of(s, ports.tolist().index) for probe in probes])


def step_responses(network: Network, probes: Sequence[Probe], window: LaplaceWindow, slower: float = 1.0) -> Real:
    """The step responses as (times, probes), at the window's times less `LEAD`, in units of `slower` periods."""
    step = _edge(window.omega) / (2j * np.pi * window.omega[:, None])
    return window.waveform(_model_at(network, probes, window.omega / slower) * step)


def _residual_steps(network: Network, probes: Sequence[Probe], window: LaplaceWindow, f: Real, s: Complex) -> Real:
    """The step responses of data less model. The data's own would wrap round where a tail outlasts their step."""
    omega, count = f / network.origin.fmax, 2 * len(window.time)
    gaps = np.column_stack([probe.of(s) for probe in probes]) - _model_at(network, probes, omega)
    spectrum = np.column_stack([np.interp(window.omega.real, omega, gap, 0, 0) for gap in gaps.T])
    impulse = np.fft.irfft(spectrum * _edge(window.omega.real), count, axis=0)[: count // 2]
    return np.cumsum(impulse, 0) - impulse / 2


def _settling(network: Network, probes: Sequence[Probe]) -> Figure:
    window = LaplaceWindow(DECADE, 2)
    slowest = 5 / (2 * np.pi * abs(network.system.poles.real).min())
    late = window.time > LEAD + DECADE / 21
    scales = 10.0 ** np.arange(max(np.log10(2 * slowest / DECADE), 0) + 1)
    t = np.outer(scales, window.time[late] - LEAD).ravel() / network.origin.fmax
    waves = np.concatenate([step_responses(network, probes, window, scale)[late] for scale in scales])
    order = np.argsort(t)
    traces = [line(f"{probe.name} model", t[order], waves[order, k], k) for k, probe in enumerate(probes)]
    note = "The same steps until they have settled, smoothed over a few percent of the time."
    return figure("Settling", note, traces, axis("Time (s)", True, True), axis("Wave"))


def _probes(network: Network, paths: Sequence[tuple[int, int]]) -> tuple[list[Probe], list[Probe]]:
    """Choose the steps and the reflections to plot. The first path's pairs are driven differentially too."""
    steps = [Probe(entry_label(far, near), (far,), (near,)) for far, near in paths[:SHOWN]]
    echoes = [Probe(f"port {near[0] + 1}", near, near) for near in dict.fromkeys(probe.near for probe in steps)]
    pairs = {port - 1: (k, (pair[0] - 1, pair[1] - 1)) for k, pair in enumerate(network.ports.pairs) for port in pair}
    if paths[0][0] in pairs and paths[0][1] in pairs:
        (row, far), (column, near) = (pairs[port] for port in paths[0])
        steps.append(Probe(entry_label(row, column, "Sdd"), far, near))
        echoes.append(Probe(f"pair {near[0] + 1}:{near[1] + 1}", near, near))
    return steps, echoes


def pulse_figures(network: Network, data: Selection, paths: Sequence[tuple[int, int]]) -> list[Figure]:
    """Plot the pulse of --edge on the `paths`, and the first one's strongest crosstalk, for data and model."""
    if not (edge := network.origin.edge):
        return []
    waveforms = Waveforms(data.f, edge)
    far, near = paths[0]
    response = network.response(data.f)
    others = [port for port in np.argsort(-waveforms.peaks(data.s[:, :, near].T)).tolist() if port not in (far, near)]
    groups = {"Pulse": _probes(network, paths)[0]}
    groups["Crosstalk of the pulse"] = [Probe(entry_label(port, near), (port,), (near,)) for port in others[:3]]
    figures = []
    note = f"Matched ports, and a pulse that rises, stays and falls for {seconds(edge)} each. {PALE}"
    for title, probes in ((title, probes) for title, probes in groups.items() if probes):
        of_data, of_model = (waveforms(np.array([probe.of(s) for probe in probes])).T for s in (data.s, response))
        active_rows = np.flatnonzero(abs(of_data).max(1) > 0.02 * abs(of_data).max())
        start, stop = waveforms.time[active_rows[[0, -1]]] if len(active_rows) else (0, 0)
        rows = slice(*waveforms.time.searchsorted([start - 4 * edge, stop + 12 * edge]))
        traces = overlay([probe.name for probe in probes], waveforms.time[rows], of_data[rows], of_model[rows])
        figures.append(figure(title, note, traces, axis("Time (s)", si=True), axis("Wave")))
    return figures


def _lively_part(time: Real, waves: Real) -> slice:
    """The times until the last edge or echo. A slow tail, such as that of the skin effect, does not count."""
    lag = int(time.searchsorted(2 * RISE))
    moving = np.flatnonzero(abs(waves[lag:] - waves[:-lag]).max(1) > SETTLED)
    return slice(max(int(1.3 * (lag + moving.max(initial=0))), int(time.searchsorted(4 * LEAD))))


def transient_figures(network: Network, f: Real, s: Complex, paths: Sequence[tuple[int, int]]) -> list[Figure]:
    """Plot step and TDR responses. `paths` are the entries to show steps of."""
    if not reaches_low(f):
        return []
    steps, echoes = _probes(network, paths)
    window = LaplaceWindow(4 * ring_down_time(network.system) + 32 * LEAD, 2)
    of_model = step_responses(network, steps + echoes, window)
    t = (window.time - LEAD) / f[-1]
    of_data = of_model + _residual_steps(network, steps + echoes, window, f, s)
    split = len(steps)
    whole, echoing = (_lively_part(window.time, each) for each in (of_model[:, :split], of_model[:, split:]))
    ohms = np.array([network.ports.ohms[list(probe.near)].sum() for probe in echoes])
    z_of_model, z_of_data = (
        ohms * (1 + each[:, split:]) / np.maximum(1 - each[:, split:], 0.02) for each in (of_model, of_data)
    )
    note = f"Matched ports, and an edge of {seconds(RISE / f[-1])} from 10 % to 90 %. {PALE}"
    note += " Below and between their points they borrow from the model."

    def shown(title: str, probes: list[Probe], rows: slice, data: Real, model: Real, label: str) -> Figure:
        traces = overlay([probe.name for probe in probes], t[rows], data[rows], model[rows])
        return figure(title, note, traces, axis("Time (s)", si=True), axis(label))

    figures = [shown("Step responses", steps, whole, of_data, of_model, "Wave")]
    arrival = window.time[abs(np.diff(of_model[:, 0])).argmax()]
    around = slice(*window.time.searchsorted([arrival - 2 * LEAD, arrival + 8 * LEAD]))
    if len(t[whole]) > 4 * len(t[around]):
        figures.append(shown("The edge", steps, around, of_data, of_model, "Wave"))
    if abs(of_model[whole][-1, :split] - _model_at(network, steps, np.zeros(1))[0]).max() > 5 * SETTLED:
        figures.append(_settling(network, steps))
    return [*figures, shown("TDR", echoes, echoing, z_of_data, z_of_model, "Impedance (Ω)")]
