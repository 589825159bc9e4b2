"""Least squares on atoms: one function of a bank of poles, behind one tap of a delay line."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Real, as_real, concat
from ..measures.norm import sampled_gramian
from ..models.delayed import DelayLineModel, phases
from ..models.poles import basis, complex_form
from ..models.space import FactoredGramian
from .samples import MOST_DC_WEIGHT, Samples

OUTSIDE_FROM = 1.02  # the response is kept small from this multiple of the top frequency
OUTSIDE_TO = 3.0  # up to this multiple at least
BEYOND_POLES = 1.5  # or up to this multiple of the farthest pole
TAP_RIDGE = 1e-6  # the penalty on each tap's own energy, since taps that cancel no longer do under a time step


class AtomDictionary:
    """All atoms, numbered tap by tap. Their Gram matrix depends on the lag alone, so it is held by lag."""

    def __init__(self, poles: Complex, step: float, taps: int, data: Samples, damping: float) -> None:
        """Compute the Gram matrix. `damping` is the weight of a response outside the band, against one inside."""
        self.poles = poles
        self.step = step
        self.taps = taps
        self.data = data
        pitch = 2 * np.pi / (1.1 * step * (taps + 1))
        low = data.omega[0]
        high = max(OUTSIDE_TO, BEYOND_POLES * abs(poles).max())
        outside = concat(np.arange(0, low - pitch, pitch), np.arange(OUTSIDE_FROM, high, pitch))
        self.weight = data.norm.typical.copy()
        self.weight[0] *= np.sqrt(len(self.weight)) / 10 if data.hold_dc else 1
        squares = concat(self.weight**2, np.full(len(outside), damping**2 * pitch * len(data.omega)))
        omega = concat(data.omega, outside)
        ahead = (squares / (1j * omega - poles[:, None])) @ phases(omega, step, np.arange(taps)).T
        behind = (squares / (-1j * omega - poles.conj()[:, None])) @ phases(omega, step, np.arange(taps)).T
        sums = (behind[:, None] + ahead[None]) / -np.add.outer(poles.conj(), poles)[:, :, None]  # partial fractions
        mix = complex_form(poles)
        lags = (mix.conj() @ sums.transpose(2, 0, 1) @ mix.T).real
        even = np.linspace(0, high, int(200 * high))  # resolves the damping of the pairs
        slide = np.minimum(even, 1) ** 2 * np.sqrt(even[1] * len(data.omega))
        lags[0] += TAP_RIDGE * sampled_gramian(basis(poles, even)[:-1], slide)
        self._by_lag = np.ascontiguousarray(np.concatenate([lags[:0:-1].mT, lags]).transpose(1, 0, 2))
        self._period = 2 ** int(np.ceil(np.log2(2 * taps - 1)))
        self._lag_spectra = np.ascontiguousarray(np.fft.rfft(self._by_lag.swapaxes(0, 1), self._period, 0))
        self.norms = np.tile(lags[0].diagonal(), taps)
        self._phi = basis(poles, data.omega)[:-1]
        self._late = phases(data.omega, step, np.arange(taps))

    def times(self, atoms: Index, gains: Real) -> Real:
        """The inner products of all atoms with one mix of some. That is a convolution over the taps."""
        if self.taps == 1:
            return gains @ self._by_lag[atoms, 0]
        mix = np.zeros((self.taps, len(self.poles)))
        mix.flat[atoms] = gains
        spectrum = np.fft.rfft(mix, self._period, 0)[:, None] @ self._lag_spectra
        return np.fft.irfft(spectrum[:, 0], self._period, 0)[self.taps - 1 : 2 * self.taps - 1].ravel()

    def gram(self, atoms: Index, others: Index) -> Real:
        """The inner products of these atoms with the others."""
        (tap, pole), (other_tap, other_pole) = (np.divmod(each, len(self.poles)) for each in (atoms, others))
        return self._by_lag[pole[:, None], self.taps - 1 - tap[:, None] + other_tap, other_pole]

    def products(self, h: Complex) -> Real:
        """The inner products of all atoms with one entry of the data."""
        return (as_real(self._late) @ as_real(self._phi.conj() * (h * self.weight**2)).T).ravel()

    def values(self, atoms: Index, omega: Real) -> Complex:
        """Evaluate these atoms. `omega` is as `DelayLineModel.at` takes it."""
        tap, pole = np.divmod(atoms, len(self.poles))
        omega = omega.reshape(-1, omega.ndim)
        return phases(omega[:, -1], self.step, tap) * basis(self.poles, omega[:, 0])[pole]


@dataclass(frozen=True, eq=False)
class EntryAtoms:
    """The atoms of one entry, or of two that mirror each other."""

    places: list[int]  # in the flattened matrix
    atoms: Index
    gains: Real
    whitener: Real  # T with T G Tᵀ = I


def solve_entry(dictionary: AtomDictionary, places: list[int], atoms: Index, products: Real) -> EntryAtoms:
    """Solve for the gains of one entry's atoms. A held DC point enters as a change of rank one."""
    data = dictionary.data
    gram = dictionary.gram(atoms, atoms)
    whitener = FactoredGramian(gram).whitener if len(atoms) else gram
    white = whitener @ products[atoms]
    along = whitener @ dictionary.values(atoms, np.zeros(1))[:, 0].real
    if data.hold_dc and (size := np.linalg.norm(along)):
        freedom = 1 / np.hypot(1, max(data.held_norm.weight.max(), MOST_DC_WEIGHT) * size)
        white += along * (1 - freedom**2) * (data.target[places[0], 0].real - along @ white) / size**2
        gains, unit = white @ whitener, along / size
        return EntryAtoms(places, atoms, gains, whitener - (1 - freedom) * np.outer(unit, unit @ whitener))
    return EntryAtoms(places, atoms, white @ whitener, whitener)


def assemble_model(dictionary: AtomDictionary, entries: list[EntryAtoms]) -> DelayLineModel:
    ports = dictionary.data.ports
    gains: Real = np.zeros((dictionary.taps * len(dictionary.poles), ports**2))
    for each in entries:
        gains[each.atoms[:, None], each.places] = each.gains[:, None]
    gains = gains.reshape(dictionary.taps, -1, ports, ports)
    used = np.flatnonzero(gains.any((1, 2, 3)))
    return DelayLineModel(dictionary.poles, dictionary.step, used, gains[used])
