"""Channels from their parts, against the product of the true chain matrices."""

from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import bus, cable, capacitor, in_series, laplace, two_port
from support import network, written

ONE, OTHER = np.linspace(0, 6e9, 121), np.linspace(1e7, 8e9, 500)


def short(f):
    return cable(f, 3e-10, 58, 0.02)


def long(f):
    return cable(f, 1.5e-9, 46, 0.05)


def pair(s):
    """Two such lines side by side, as 1 to 3 and 2 to 4."""
    return np.array([np.kron(each, np.eye(2)) for each in s])


def test_parts_with_other_points_references_and_ports_join_round_a_blocking_capacitor(cli):
    order = [0, 2, 1, 3]
    board = network(OTHER, pair(two_port(long(OTHER)))[:, order][:, :, order])
    board.renormalize(40)
    board.write_touchstone("board")
    cli("cascade", written("a.s4p", pair(two_port(short(ONE))), ONE), "0.1ohm+100nF", "board.s4p", "-o", "whole.s4p")
    whole = macromodel.read("whole.s4p")
    f = np.maximum(whole.f, 1e-3)
    right = pair(two_port(short(f) @ in_series(0.1 + 1 / (laplace(f) * 1e-7)) @ long(f)))
    assert abs(whole.s - right).max() < 5e-3
    assert (whole.f[0], whole.f[-1]) == (0, 6e9)
    assert np.count_nonzero((whole.f > 1e3) & (whole.f < 1e5)) >= 15  # the corner is at 16 kHz


def test_the_result_has_the_first_files_ports_and_references():
    order = [0, 2, 1, 3]
    first = network(ONE, bus(ONE, 2, 2e-10)[:, order][:, :, order], 50)
    right = network(ONE, bus(ONE, 2, 2e-10)) ** network(ONE, bus(ONE, 2, 3e-10))
    first.renormalize(30), right.renormalize(30)
    whole = macromodel.cascade(first, network(ONE, bus(ONE, 2, 3e-10)))
    assert abs(whole.s - right.s[:, order][:, :, order]).max() < 1e-6
    assert np.all(whole.z0 == 30)


def test_a_vendors_capacitor_goes_into_every_line():
    f = np.geomspace(1e3, 7e9, 300)
    part = written("c.s2p", two_port(in_series(capacitor(f))), f)
    whole = macromodel.cascade(network(ONE, pair(two_port(short(ONE)))), part)
    f = whole.f[1:]
    assert abs(whole.s[1:] - pair(two_port(short(f) @ in_series(capacitor(f))))).max() < 5e-3
    assert abs(whole.s[0, 2, 0]) < 1e-3


def test_a_longer_channel_gets_more_points():
    part = network(ONE, two_port(cable(ONE, 2e-9, 50, 0.02)))
    whole = macromodel.cascade(part, part, part, part)
    assert abs(np.angle(whole.s[1:, 1, 0] / whole.s[:-1, 1, 0])).max() < 1
    assert abs(whole.s - two_port(cable(whole.f, 8e-9, 50, 0.08)))[whole.f > 1e8].max() < 0.01


@pytest.mark.parametrize(
    ("second", "words"), [("b.s2p", "b.s2p: it has 1 line, and a.s4p has 2"), ("high.s4p", "and high.s4p begins at")]
)
def test_parts_that_do_not_match_are_both_named(cli, second, words):
    written("a.s4p", pair(two_port(short(ONE))), ONE), written("b.s2p", two_port(long(ONE)), ONE)
    written("high.s4p", pair(two_port(short(high := np.linspace(7e9, 9e9, 50)))), high)
    assert words in " ".join(cli("cascade", "a.s4p", second, "-o", "whole.s4p", code=2).stderr.split())
    assert not Path("whole.s4p").exists()
