"""The numbers that steer the stages. `tests/benchmarks/ablation.py` switches each mechanism off in turn."""

from dataclasses import dataclass

from ..budget import SECOND


@dataclass(frozen=True, eq=False)
class Tuning:
    # Work, on data of ordinary size. Larger data take longer anyway, and all work grows with the root of their size.
    cap: float = 60 * SECOND  # for the whole search; a stage may use it all while a target is missed
    work: float = 2 * SECOND  # for a stage that only makes a model smaller, and for the tries of an enforcement
    ordinary_points: int = 1000
    ordinary_values: float = 1e5
    try_share: float = 0.4  # one enforcement that may fail gets this share of the work that is left for tries
    # Models that miss are ordered by this power of their worst miss times their typical one.
    miss_exponent: float = 0.75
    hopeless: float = 10.0  # in that ordering, no miss counts as more than this multiple of its target
    pencil_gap: float = 8.0  # a drop by this factor between Loewner singular values shows the order
    long_poles: int = 100  # a model of this many poles is a long channel
    cross_validate: bool = True  # in the windows of a long channel
    immittance: bool = True
    sparse: bool = True  # for a bus under --edge
    # Passivity.
    guard_poles: bool = True  # outside the band
    worth_saving: float = 0.02  # a set of fewer guard poles is tried if it saves this share of the states
    closest_passive: bool = True  # by the barrier method
    cuts_first: float = 0.4  # cuts get this share of the barrier method's work before it takes over
    cuts_least: float = 0.25 * SECOND  # and at least this much
    clearly_closer: float = 0.85  # a stage is run only if it could leave less than this share of the error
    stalled: float = 1.5  # a barrier method that ends above this multiple of the cuts' error proves nothing
    # Bands that cannot be fitted.
    trust_rounds: int = 2
    uneven: float = 3.0  # such a band's error is at least this multiple of that of the best points
    # Reduction.
    reduce: bool = True
    finer: float = 3.0  # it starts from a fit that is this many times closer than the tolerance
    finer_steps: int = 2  # that fit is grown by at most this many steps
    nearly_passive: float = 1.2  # it is made passive first if its gain is above this
    pruned_states: int = 64  # up to this size, a reduced model's idle modes are dropped too
    degree_step: float = 1.1  # the ratio between the degrees that are made passive
    degree_attempts: int = 4
    room: float = 0.85  # a reduced fit within this share of the error allowed leaves enough to enforcement
    small_states: int = 24  # a simulator gains next to nothing from reducing a model of this size
    small_share: float = 0.45  # so such a reduction may use up only this share of a target
    reduction_slack: float = 1.025  # a reduction may raise by this factor an error that misses already
    highest_q: float = 1000.0  # a small model aims at loads of this Q
    rms_slack: float = 1.05  # these stages may raise by this factor an rms error that misses already
    miss_slack: float = 1.1  # and by this one the miss of any other target


DEFAULT = Tuning()
