"""The decisions of the order search, replayed on histories that real files gave: size, error, expected, winding."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from macromodel.search.decision import Enforce, Grow, Stop, decide
from macromodel.search.history import OrderStep
from macromodel.search.policy import Policy
from macromodel.search.reasons import Stopped
from support import SAMPLES

RADIATOR = [(0, 0.499, 0.5, 1.0), (2, 0.121, 0.123, 1.0), (4, 2.35e-05, 2.38e-05, 0.87)]
TEE = [(0, 0.356, 0.356, 0.98), (6, 0.345, 0.347, 0.99), (10, 0.3, 0.304, 0.99), (18, 0.242, 0.248, 1.0),
       (24, 0.197, 0.203, 1.0), (32, 0.0879, 0.0917, 1.0), (44, 8.54e-4, 9.04e-4, 0.87)]  # fmt: skip
ACTIVE = [
    (32, 0.0409, 0.0413, 0.98),
    (44, 0.0221, 0.0224, 0.97),
    (54, 7.05e-3, 7.17e-3, 0.72),
    (66, 3.5e-3, 3.58e-3, 0.28),
]
ANTENNA = [(0, 0.727, 0.727, 1.0), (12, 4.82e-3, 4.83e-3, 0.87), (22, 2.44e-3, 2.45e-3, 0.8),
           (36, 1.83e-3, 1.84e-3, 0.56), (54, 1.44e-3, 1.45e-3, 0.01), (66, 1.43e-3, 1.45e-3, 0.0),
           (80, 1.43e-3, 1.45e-3, 0.0), (98, 1.42e-3, 1.45e-3, 0.0)]  # fmt: skip


def replay(recorded, policy, passive):
    """The sizes that were fitted, those that were enforced, and the reason. `passive` maps a size to its error."""
    history, enforced = [], []
    while True:
        match decide(tuple(history), policy):
            case Grow() if len(history) < len(recorded):
                history.append(OrderStep(*recorded[len(history)]))
            case Grow():
                history[-1] = replace(history[-1], last=True)
            case Enforce(index):
                enforced.append(history[index].size)
                history[index] = replace(history[index], passive_error=passive[enforced[-1]])
            case Stop(reason):
                return history[-1].size, enforced, reason


def test_the_first_fit_that_meets_the_tolerance_once_passive_ends_the_search():
    assert replay([*RADIATOR, (6, 1e-7, 1e-7, 0)], Policy(1e-3), {4: 2.35e-5}) == (4, [4], Stopped.MET)


def test_a_delay_is_followed_though_the_error_stands_still():
    assert replay(TEE, Policy(1e-3), {44: 6.3e-4}) == (44, [44], Stopped.MET)
    aimless = [(*step[:3], 0.0) for step in TEE]
    policy = Policy(1e-3, size_exponent=1.0)
    assert replay(TEE, policy, {44: 6.3e-4})[2] == Stopped.MET
    assert replay(aimless, policy, {0: 0.356}) == (18, [0], Stopped.PLATEAU)


def test_a_residual_that_turns_anticlockwise_ends_the_search():
    inductor = [
        (0, 0.148, 0.148, 0.99),
        (2, 0.0262, 0.0262, -1.0),
        (4, 0.0232, 0.0233, -0.96),
        (6, 0.0219, 0.022, -0.94),
    ]
    assert replay([*inductor, (8, 0.0218, 0.0219, -0.67)], Policy(1e-3), {2: 0.0262, 6: 0.022}) == (
        6,
        [6],
        Stopped.NON_CAUSAL,
    )


def test_a_large_passive_model_does_not_follow_what_is_not_causal_however_much_it_gains():
    fixture = [(0, 0.65, 0.65, 0.91), (72, 2e-4, 2.1e-4, 0.53), (88, 1.7e-4, 1.9e-4, -0.76),
               (108, 1.1e-4, 1.4e-4, -0.95), (132, 9.9e-5, 1.1e-4, -0.66), (162, 8e-5, 9.1e-5, -0.69),
               (198, 3.9e-5, 4.4e-5, -0.59)]  # fmt: skip
    passive = dict.fromkeys([72, 88, 108, 132, 162, 198], 2e-4)
    sizes = [replay(fixture, Policy(1e-5, non_causal_poles=most), passive)[0] for most in (100, np.inf)]
    assert sizes == [132, 198]


@pytest.mark.parametrize(("winding", "end"), [(0.4, 112), (0.75, 224), (0.95, 400)])
def test_the_more_steadily_a_residual_turns_the_further_it_is_followed(winding, end):
    stalled = [(size, 1.2e-2, 1.2e-2, winding) for size in (72, 100, 112, 176, 200, 224, 318, 400)]
    assert replay([(0, 0.9, 0.9, 1), *stalled], Policy(1e-3), {72: 1.2e-2})[0] == end


def test_a_small_fit_that_enforcement_leaves_alone_sets_no_floor_for_larger_ones():
    array = [(0, 0.155, 0.155, 1.0), (2, 2.69e-3, 2.69e-3, 0.5), (4, 1.02e-3, 1.03e-3, 0.86), (6, 3.1e-4, 3.2e-4, -0.4),
             (8, 2.3e-4, 2.4e-4, -0.97), (10, 1.62e-4, 1.73e-4, -0.97), (12, 1.58e-4, 1.71e-4, -0.95),
             (14, 1.58e-4, 1.74e-4, -0.95)]  # fmt: skip
    passive = {2: 2.93e-3, 4: 8.8e-4, 6: np.inf, 10: 3.2e-3, 12: 3.2e-3}
    _, enforced, reason = replay(array, Policy(1e-4).for_named_tolerance(), passive)
    assert (min(enforced, key=passive.get), reason) == (4, Stopped.DEGRADED_BY_ENFORCEMENT)


def test_no_larger_fit_follows_one_that_enforcement_spoilt():
    fixture = [(0, 2.0, 2.0, 0.96), (54, 1.05e-3, 1.09e-3, 0.98), (80, 2.66e-4, 2.94e-4, 0.63),
               (178, 4.7e-5, 1.2e-4, 0.51), (196, 4.5e-5, 1.9e-4, 0.33)]  # fmt: skip
    passive = {54: 1.05e-3, 80: 2.67e-4, 178: 1.6e-3, 196: np.inf}
    assert replay(fixture, Policy(1e-4).for_named_tolerance(), passive) == (
        178,
        [178, 54, 80],
        Stopped.DEGRADED_BY_ENFORCEMENT,
    )


def test_active_data_are_not_followed_beyond_their_distance_from_passivity():
    assert replay(ACTIVE, Policy(1e-3, 0.0173), {66: 0.0223}) == (66, [66], Stopped.AT_FLOOR)


def test_of_large_fits_that_are_about_as_good_the_smallest_is_enforced():
    board = [(0, 418, 418, 1.0), (14, 4.3e-3, 4.49e-3, 0.98), (16, 2.95e-3, 3.09e-3, -0.55),
             (18, 2.69e-3, 2.85e-3, -0.73), (20, 2.59e-3, 2.76e-3, -0.74)]  # fmt: skip
    passive = {16: 3.1e-3, 18: 2.9e-3, 20: 2.8e-3}
    assert replay(board, Policy(1e-3, free_poles=3), passive)[1] == [16]
    assert replay(board, Policy(1e-3, free_poles=21), passive)[1] == [20]


def test_noise_ends_the_search_at_the_knee():
    assert replay(ANTENNA, Policy(1e-3), {54: 1.53e-3}) == (66, [54], Stopped.PLATEAU)
    assert replay(ANTENNA, Policy(1e-3).for_named_tolerance(), {54: 1.53e-3}) == (98, [54], Stopped.PLATEAU)


def test_a_stall_on_a_few_rows_or_at_a_large_error_is_not_taken_for_noise():
    rail = [(6, 0.68, 0.68, 0.1), (8, 0.61, 0.61, 0.1), (12, 0.62, 0.62, 0.1), (18, 0.4, 0.4, 0.1), (24, 8e-4, 8e-4, 0)]
    for first, spread, end in ((5.5, 1, 24), (55, 0.03, 24), (55, 1, 12)):
        recorded = [(0, first, first, 1), *((*step, spread) for step in rail)]
        assert replay(recorded, Policy(1e-3), {8: 0.61, 24: 8e-4})[0] == end


def test_the_search_goes_on_while_enforcement_leaves_less_error():
    recorded = [*TEE, (48, 5e-4, 6e-4, 0.5), (52, 3e-4, 4e-4, 0.5), (58, 1e-4, 2e-4, 0.5)]
    assert replay(recorded, Policy(1e-3), {44: 3e-3, 48: 2e-3, 52: np.inf}) == (
        52,
        [44, 48, 52],
        Stopped.DEGRADED_BY_ENFORCEMENT,
    )


def test_a_floor_that_enforcement_sets_moves_the_knee_back():
    recorded = [(0, 0.93, 0.93, 1), (2, 0.029, 0.029, 0), (8, 0.013, 0.014, 0), (22, 6.1e-3, 6.8e-3, 0)]
    assert replay(recorded, Policy(1e-3), {22: 0.0275, 2: 0.029}) == (22, [22, 2], Stopped.DEGRADED_BY_ENFORCEMENT)


def test_a_limit_on_the_order_ends_it_with_the_best_so_far():
    assert replay(TEE[:-1], Policy(1e-3), {32: 0.09}) == (32, [32], Stopped.LIMIT)


@pytest.mark.parametrize(
    ("name", "words", "reason"),
    [
        ("filter.s2p", [], Stopped.MET),
        ("noisy.s2p", [], Stopped.PLATEAU),
        ("noisy.s2p", ["--max-order", 8], Stopped.LIMIT),
    ],
)
def test_the_reason_is_the_one_that_is_printed(cli, name, words, reason):
    assert reason.value in cli("fit", SAMPLES / name, "-v", "--report", "r.json", *words, code=None).stdout
    assert json.loads(Path("r.json").read_text())["selection"]["stopped"] == reason.value


def test_where_enforcement_undoes_the_fit_no_more_poles_are_tried():
    advanced = [(10, 2.1e-2, 2.1e-2, 0.9), (12, 3.0e-3, 3.0e-3, 0.8), (14, 3.5e-4, 3.5e-4, 0.7), (16, 1e-4, 1e-4, 0.6)]
    assert replay(advanced, Policy(1e-3), {14: 1.9e-2, 12: 2e-2}) == (14, [14, 12], Stopped.DEGRADED_BY_ENFORCEMENT)
