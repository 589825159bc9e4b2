"""What steers the choice of a model. `tests/benchmarks/ablation.py` switches each mechanism off in turn."""

from ..budget import SECOND
from ..records import frozen


@frozen
class Tuning:
    work: float = 3 * SECOND  # for the stages that only improve a model, on data of ordinary size
    ordinary_rows: int = 1000  # larger data take longer anyway, and the work grows with the root of their size
    ordinary_values: float = 1e5
    ordinary_ports: int = 8  # with more, a fit with a gramian for each entry gets more work, within the patience
    patience: float = 5.0  # times that work: for the first passive model, and for what an option asks for
    try_share: float = 0.4  # of a stage's work, for one enforcement that may fail

    pencil_gap: float = 8.0  # between two singular values of the Loewner matrix; infinite for no pencil
    cross_validate: bool = True  # estimate the error between the samples
    guard_poles: bool = True  # outside the band
    weight_powers: tuple[float, ...] = (1.0, 0.5)  # of the weights for the aims, until one gives a better model
    long_poles: int = 100  # from here on it is a long channel
    relocated_poles: int = 150  # with more, weights find their poles afresh in windows, if at all
    margin: float = 0.9  # of each aim, since the search judges on a share of the rows
    immittance: bool = True

    reduce: bool = True
    pruned_states: int = 40  # up to this size, a reduced model's idle modes are dropped too
    reserve: float = 0.5  # of the work, that a reduction gets whatever came before
    finer: float = 3.0  # a reduction starts from a fit this much closer than the tolerance, if it is within reach
    rms_slack: float = 1.05  # short of the tolerance, a later stage may multiply the rms error by this,
    impedance_slack: float = 1.02  # the miss of the impedance by this,
    miss_slack: float = 1.2  # and that of another aim by this


DEFAULT = Tuning()
