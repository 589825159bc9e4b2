"""What steers the choice of a model. `tests/benchmarks/ablation.py` switches each mechanism off in turn."""

from ..budget import SECOND
from ..records import frozen


@frozen
class Tuning:
    work: float = 2 * SECOND  # for a stage that only improves a model, on data of ordinary size
    ordinary_rows: int = 1000  # larger data take longer anyway, and the work grows with the root of their size
    ordinary_values: float = 1e5
    patience: float = 5.0  # times that work: for the first passive model, and for what an option asks for
    whole_work: float = 15.0  # times that work, for all stages and the proof together
    try_share: float = 0.4  # of a stage's work, for one enforcement that may fail

    pencil_gap: float = 8.0  # between two singular values of the Loewner matrix; infinite for no pencil
    cross_validate: bool = True  # in the windows of a long channel
    guard_poles: bool = True  # outside the band
    long_poles: int = 100  # from here on it is a long channel
    immittance: bool = True

    closest_passive: bool = True
    reduce: bool = True
    pruned_states: int = 64  # up to this size, a reduced model's idle modes are dropped too
    finer: float = 3.0  # a reduction starts from a fit this much closer than the tolerance, if it is within reach
    rms_slack: float = 1.05  # a later stage may multiply an rms error that misses the tolerance by this,
    miss_slack: float = 1.1  # and the miss of another aim by this


DEFAULT = Tuning()
