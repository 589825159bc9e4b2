"""Choosing each entry's atoms by orthogonal least squares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Index, Real, abs_squared, concat
from ..models.delayed import DelayLineModel
from ..models.poles import with_conjugates
from ..solve.atoms import AtomDictionary, EntryAtoms, assemble_model, solve_entry
from ..solve.samples import DC_MARGIN, Samples

# Of the longest step between taps that the poles' spacing allows. It is no simple fraction, since a line that is a
# whole number of half waves at a round frequency is singular in an AC analysis.
STEP_SHARE = np.e / 3
DECAY = 6.0  # a pole decays by this many time constants between two taps, so that no tails need cancel
SLOW_RATIO = 4.0  # the ratio between successive real poles, which follow the skin effect's slow tail
MOST_SLOW = 4  # their number, at most
UNALIASED = 0.75  # the taps reach this share of the longest delay that the frequency step can tell
MOST_ATOMS = 9000  # in the dictionary
MOST_SHARE = 0.3  # an entry takes at most this many atoms for each point, so that the points still check them
MOST_CHOSEN = 1200  # and never more than this
DEPENDENT = 1e-7  # an atom is dependent on those taken if less than this share of its energy is left
PRICES = 30  # the price of an atom is lowered at most this many times
CHEAPER = 0.75  # each time by this factor
GROWTH = 1.06  # each model that is yielded has at least this multiple of the atoms of the last


@dataclass(frozen=True, eq=False)
class Bank:
    """The poles that stand behind the taps. Frequencies are in tops of the band."""

    pairs: int = 16
    span: float = 1.2  # how far the pairs reach
    damping: float = 2.0  # times the error allowed: the weight of a response above the band
    far_poles: tuple[float, ...] = ()  # real ones, for a reflection that stays strong far above the band


def dictionary_for(data: Samples, bank: Bank, error: float) -> AtomDictionary:
    spacing = bank.span / bank.pairs
    step = STEP_SHARE * 2 * np.pi / spacing
    points = data.omega[data.assumed :]
    slow = DECAY / step / SLOW_RATIO ** np.arange(1, MOST_SLOW + 1)
    pairs = -DECAY / step + 1j * spacing * (np.arange(bank.pairs) + 0.5)
    poles = with_conjugates(concat(-slow[slow > points[points > 0][0] / SLOW_RATIO], bank.far_poles, pairs))
    taps = min(UNALIASED * 2 * np.pi / np.diff(points).max() / step, MOST_ATOMS / len(poles))
    return AtomDictionary(poles, step, max(int(taps), 1), data, bank.damping * error)


class Pursuit:
    """One entry. The atom that lowers its error most comes next, given all those before.

    Atoms are found a batch ahead of those taken, so that only one entry at a time holds its rows of the Gram matrix.
    """

    def __init__(self, dictionary: AtomDictionary, places: list[int]) -> None:
        h = dictionary.data.target[places[0]]
        self.dictionary = dictionary
        self.places = places
        self.products = dictionary.products(h)
        self.left = float(abs_squared(h * dictionary.weight).sum())  # the squared error
        self._most = min(int(MOST_SHARE * len(h)), MOST_CHOSEN)
        self._taken = 0
        self._atoms: list[int] = []
        self._gains: list[float] = []
        self._whitener = np.empty((0, 0))
        self._along = self.products.copy()
        self._rest = dictionary.norms.copy()
        self._solved: EntryAtoms | None = None
        self._find_more()

    def solved(self) -> EntryAtoms:
        """The atoms that have been taken, with their gains."""
        if not self._solved or len(self._solved.atoms) < self._taken:
            chosen = np.array(self._atoms[: self._taken], int)
            self._solved = solve_entry(self.dictionary, self.places, chosen, self.products)
        return self._solved

    @property
    def next_gain(self) -> float:
        return self._gains[self._taken] if self._taken < len(self._gains) else 0.0

    def advance(self) -> None:
        self.left -= self.next_gain
        self._taken += 1
        if self._taken == len(self._gains):
            self._find_more()

    def advance_while_paying(self, price: float, least: int) -> None:
        """Take `least` atoms, and then as many as gain most beyond their `price`. One may pay only with the next."""
        while True:
            net = np.cumsum([0, *(gain - price for gain in self._gains[self._taken :])])
            if not (more := max(int(net.argmax()), min(least - self._taken, len(net) - 1))):
                return
            for _ in range(more):
                self.advance()

    def _find_more(self) -> None:
        """Find the next batch of atoms, by Gram-Schmidt on their rows of the Gram matrix."""
        known, norms = len(self._atoms), self.dictionary.norms
        total = min(known + 8 + known // 4, self._most)
        atoms, whitener = np.zeros(total, int), np.pad(self._whitener, (0, total - known))
        atoms[:known] = self._atoms
        for k in range(known, total):
            scores = self._along**2 / np.where(self._rest > DEPENDENT * norms, self._rest, np.inf)
            if not scores[atom := int(scores.argmax())] > 0:
                break
            atoms[k], whitener[k, k] = atom, 1
            whitener[k, :k] = (
                -(whitener[:k, :k] @ self.dictionary.gram(atoms[k : k + 1], atoms[:k])[0]) @ whitener[:k, :k]
            )
            whitener[k] /= (size := np.sqrt(self._rest[atom]))
            new = self.dictionary.times(atoms[: k + 1], whitener[k, : k + 1])  # of all atoms with the new direction
            self._along -= self._along[atom] / size * new
            self._rest -= new**2
            self._atoms.append(atom)
            self._gains.append(float(scores[atom]))
        self._whitener = whitener[: len(self._atoms), : len(self._atoms)]


def _pursuits(dictionary: AtomDictionary) -> list[Pursuit]:
    ports = dictionary.data.ports
    mirrored = dictionary.data.reciprocal
    places = [
        sorted({i * ports + j, j * ports + i} if mirrored else {i * ports + j})
        for i in range(ports)
        for j in range(i if mirrored else 0, ports)
    ]
    return [Pursuit(dictionary, each) for each in places]


def _squared_error(pursuits: list[Pursuit]) -> float:
    return sum(each.left * len(each.places) for each in pursuits)


def pursue(
    dictionary: AtomDictionary, aim: float, most: int, points: Index, weights: Real
) -> Iterator[tuple[list[EntryAtoms], DelayLineModel]]:
    """Yield ever larger models within `aim`, of `most` atoms at most. Each atom goes to the entry where it gains most.

    Once `aim` is met, errors count by `weights`, which are (`points`, entries), in enforcement too. The entries that
    are furthest off then come first, since a target goes by its worst entry.
    """
    data = dictionary.data
    pursuits = _pursuits(dictionary)
    places = [each.places[0] for each in pursuits]
    typical = np.sqrt((weights**2).mean(0))
    gains, priorities = np.array([each.next_gain for each in pursuits]), np.ones(len(pursuits))
    used = 0
    excess = _squared_error(pursuits) / 2  # squared error that is still to go
    while used < most:
        due, gained = GROWTH * used, 0.0
        while used < most and (used <= due or gained < excess / 2):
            best = pursuits[index := int((gains * priorities).argmax())]
            if best.next_gain * (most - used) <= max(excess - gained, 0) / 2:  # later atoms seldom gain more
                return
            used = used + len(best.places)
            gained = gained + best.next_gain * len(best.places)
            best.advance()
            gains[index] = best.next_gain
        entries = [each.solved() for each in pursuits]
        response = data.response(model := assemble_model(dictionary, entries))
        error, profile = data.residual_and_profile(response)
        if error <= aim:
            yield [replace(each, whitener=each.whitener / typical[each.places[0]]) for each in entries], model
            squares = abs_squared((response - data.s)[points].reshape(weights.shape) * weights).mean(0)
            priorities = ((typical * np.maximum(squares, squares.mean())) ** 2)[places]
        excess = min(profile.sum(), _squared_error(pursuits)) - aim**2 * data.s.size  # few atoms hold DC at a huge cost


def pursue_by_port(dictionary: AtomDictionary, limits: Sequence[tuple[Index, Real]]) -> list[EntryAtoms]:
    """Choose the fewest atoms that keep each port's error within its limits, by a price that falls until it does.

    Each limit is a mask (ports, ports) of the entries that count, and the squared error (ports,) that a row may have.
    """
    data, pursuits = dictionary.data, _pursuits(dictionary)
    rows, columns = np.divmod([each.places[0] for each in pursuits], data.ports)
    at_dc = abs(data.s[0, rows, columns]) > DC_MARGIN if data.hold_dc else rows < 0
    prices = np.min([allowed for _, allowed in limits], 0) / 10
    due, left = np.ones(len(pursuits), bool), np.zeros(data.ports**2)
    for _ in range(PRICES):
        for k in np.flatnonzero(due):
            pursuits[k].advance_while_paying(min(prices[rows[k]], prices[columns[k]]), 2 * at_dc[k])
            left[pursuits[k].places] = pursuits[k].left
        off = np.any([(left.reshape(counted.shape) * counted).sum(1) > allowed for counted, allowed in limits], 0)
        if not off.any():
            break
        prices[off], due = CHEAPER * prices[off], off[rows] | off[columns]
    return [entry for each in pursuits if len((entry := each.solved()).atoms)]
