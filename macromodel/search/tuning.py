"""The numbers that steer the stages. `tests/benchmarks/ablation.py` switches each mechanism off in turn."""

from dataclasses import dataclass

from ..budget import SECOND


@dataclass(frozen=True, eq=False)
class Tuning:
    # Work, on data of ordinary size. Larger data take longer anyway, and all work grows with the root of their size.
    cap: float = 60 * SECOND  # for the whole search; a stage may use it all while a target is missed
    work: float = 2 * SECOND  # for a stage that only makes a model smaller, and for the tries of an enforcement
    ordinary_rows: int = 1000
    ordinary_values: float = 1e5
    try_share: float = 0.4  # of the work left for tries, for one enforcement that may fail
    miss_exponent: float = 0.75  # of the worst miss times the typical one, in the ordering
    hopeless: float = 10.0  # times a target: a miss counts as no more than this there
    # The fits.
    pencil_gap: float = 8.0  # between two singular values of the Loewner matrix; infinite for no pencil
    long_poles: int = 100  # from here on it is a long channel
    cross_validate: bool = True  # in the windows of a long channel
    immittance: bool = True
    sparse: bool = True  # for a bus under --edge
    # Passivity.
    guard_poles: bool = True  # outside the band
    worth_saving: float = 0.02  # of the states, for one more enforcement with fewer guard poles
    closest_passive: bool = True  # by the barrier method
    cuts_first: float = 0.4  # of the barrier method's work: cuts get so much before it takes over,
    cuts_least: float = 0.25 * SECOND  # and at least this
    clearly_closer: float = 0.85  # of an error; a stage that cannot get below this is not run
    stalled: float = 1.5  # times the error of cuts; a barrier method that ends above this proves nothing
    # Bands that cannot be fitted.
    trust_rounds: int = 2
    uneven: float = 3.0  # the error of such a band is at least so many times that of the best points
    # Reduction.
    reduce: bool = True
    finer: float = 3.0  # it starts from a fit this much closer than the tolerance,
    finer_steps: int = 2  # if so many steps of growth come nearer to that,
    nearly_passive: float = 1.2  # and makes that fit passive first if its gain is above this
    pruned_states: int = 64  # up to this size, a reduced model's idle modes are dropped too
    degree_step: float = 1.1  # between the degrees that are made passive
    degree_attempts: int = 4
    room: float = 0.85  # of the error allowed; a reduced fit that is closer leaves enough to enforcement
    small_states: int = 24  # a simulator gains next to nothing from one or two fewer than this,
    small_share: float = 0.45  # so a reduction of such a model may use up only this share of a target
    reduction_slack: float = 1.025  # times the error of a source that misses a target
    # The stages after that.
    highest_q: float = 1000.0  # of the loads that a small model aims at
    rms_slack: float = 1.05  # they may multiply an rms error that misses the tolerance by this,
    miss_slack: float = 1.1  # and the miss of another target by this


DEFAULT = Tuning()
