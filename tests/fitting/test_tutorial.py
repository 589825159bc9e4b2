"""The worked examples of Antoulas, Lefteriu and Ionita, §8.2.5, and of Antoulas's slides on the Loewner pencil."""

import numpy as np
import pytest
from scipy.linalg import eig, eigvals

import macromodel
from macromodel.fitting.sensitivity import condition, eigenvectors, noise_gain
from macromodel.solve.pencil import Pencil, TangentialData
from macromodel.solve.source import SampledPencil
from support import BAND, TOP, farthest, network, noise, resonators

ELSEWHERE = np.array([0.3, 0.7, 4.5])


def sides(h, mu, lam, left=None, right=None):
    """Tangential data of a function that returns a matrix or a number."""

    def side(points, along, turn):
        along = np.ones((len(points), 1)) if along is None else np.array(along, float)
        values = [turn(np.atleast_2d(h(point))) @ way for point, way in zip(points, along, strict=True)]
        return TangentialData(np.array(points, complex), along, np.array(values, complex))

    return side(mu, left, np.transpose), side(lam, right, np.asarray)


def assert_realises(left, right, h, degree):
    """Through `SampledPencil`, as a fit goes: the rank gives the degree, and the model has the response, D included."""
    source = SampledPencil(left, right, np.empty(0), True)
    assert source.rank == degree
    np.testing.assert_allclose(
        source.realise(degree).at(ELSEWHERE), [np.atleast_2d(h(1j * w)) for w in ELSEWHERE], atol=1e-9
    )


def test_example_8_34_a_singular_pencil_of_degree_two():
    def h(s):
        return 1 / (s**2 + 1)

    pencil = Pencil.of(*sides(h, [-1, -2, -3], [1, 2, 3]))
    np.testing.assert_allclose(pencil.loewner, [[0, -0.1, -0.1], [0.1, 0, -0.02], [0.1, 0.02, 0]], atol=1e-15)
    assert_realises(*sides(h, [2j, 4j], [0.5j, 3j]), h, 2)


def test_example_8_38_a_constant_term_adds_to_the_order_but_not_to_the_degree():
    def h(s):
        return 1 + np.array([[1 / s, 1 / s**2, 1 / s**3], [0, 1 / s, 1 / s**2]])

    mu, lam = np.repeat([1, -0.5, -0.25], 2), np.repeat([0.5, -1, 2], 3)
    pencil = Pencil.of(*sides(h, mu, lam, np.tile(np.eye(2), (3, 1)), np.tile(np.eye(3), (3, 1))))
    np.testing.assert_allclose(pencil.loewner[0], [-2, -6, -14, 1, 0, 1, -0.5, -0.75, -0.875], atol=1e-12)
    assert np.linalg.matrix_rank(pencil.loewner) == 3
    regular = pencil.projected(4)  # a triple pole has no modal form; `pseudospectrum` takes this way
    np.testing.assert_allclose(regular.w @ np.linalg.solve(regular.shifted - 3 * regular.loewner, regular.v), h(3))


def test_example_8_39_a_real_model_from_complex_tangential_data():
    def h(s):
        return np.array([[s, 0], [1, s + 2]]) / (s * (s + 2)) + [[1, 2], [0, 0]]

    ways = np.tile(np.eye(2), (2, 1))  # twice the example's data, which leaves room to tell D apart
    assert_realises(*sides(h, [2j, 4j, 6j, 8j], [1j, 3j, 5j, 7j], ways, ways), h, 2)


def band_pass(s):
    return s / (s**2 + s + 1)


def test_the_slides_band_pass_in_real_form():
    assert_realises(*sides(band_pass, [2j, 4j], [1j, 3j]), band_pass, 2)


def test_the_slides_band_pass_through_the_whole_pipeline():
    data = network(3 * BAND, band_pass(3j * BAND / TOP)[:, None, None])
    model = macromodel.fit(data, method="loewner", tol=1e-7).model
    assert model.states == 2
    assert farthest(model.poles, np.roots([1, 1, 1]) * 2 * np.pi * TOP) < 1e-7


@pytest.mark.parametrize(("split", "of_loewner", "of_shifted"), [(False, 1.4685, 10.814), (True, 1.0389e6, 2.2385e6)])
def test_the_slides_interleaved_and_split_points(split, of_loewner, of_shifted):
    poles, ones = -np.arange(10.0, 0, -1), np.ones((10, 1))
    points = np.arange(-10.25, -0.5, 0.5)
    mu, lam = (points[:10], points[10:]) if split else (points[1::2], points[::2])
    left, right = sides(lambda s: np.sum(1 / (s - poles)), mu, lam)
    pencil = Pencil.of(left, right)
    assert np.linalg.cond([pencil.loewner, pencil.shifted]) == pytest.approx([of_loewner, of_shifted], rel=1e-4)
    values, p, q = eig(pencil.shifted, pencil.loewner, left=True)
    direct = 1 / abs(np.diag(p.conj().T @ pencil.loewner @ q))[np.argsort(values.real)]
    found = condition(*eigenvectors(left, right, poles + 0j, ones.T, ones, False))
    np.testing.assert_allclose(found, direct, rtol=1e-4)
    assert (found.max() > 1e3) == split


def test_predicted_pole_movement_matches_a_noisy_experiment():
    poles, residues = np.array([-0.1 + 1j, -0.1 - 1j, -0.7]), np.array([0.2 + 0.1j, 0.2 - 0.1j, 0.5])
    left, right = sides(lambda s: np.sum(residues / (s - poles)), [0.5j, -1.1j, 2j], [-0.4j, 0.9j, -2.2j])
    predicted = noise_gain(
        left, right, poles, *eigenvectors(left, right, poles, residues[None], np.ones((3, 1)), False)
    )
    moves = []
    for shake in noise((1500, 2, 3, 1), 1e-7):
        pencil = Pencil.of(
            *(TangentialData(s.points, s.directions, s.values + e) for s, e in zip((left, right), shake, strict=True))
        )
        moves.append(abs(np.subtract.outer(poles, eigvals(pencil.shifted, pencil.loewner))).min(1))
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(moves), 0)), 1e-7 * predicted, rtol=0.06)


def test_rows_that_share_a_frequency_share_its_noise():
    """The gain is the norm of a pole's derivatives by every entry of the data, which differences give directly."""
    rng, poles = np.random.default_rng(0), np.array([-0.1 + 1j, -0.1 - 1j, -0.7, -0.3])
    c, b, points = rng.normal(size=(2, 4)), rng.normal(size=(4, 2)), np.array([2j, -0.5j, 0.9j, -1.2j])
    h, turn = c / np.subtract.outer(points, poles)[:, None] @ b, np.linalg.qr(rng.normal(size=(2, 2)))[0]

    def both(h):
        halves = (points[:2], h[:2].mT), (points[2:], h[2:])
        return [TangentialData(at.repeat(2), np.vstack([turn, turn]), (turn @ m.mT).reshape(4, 2)) for at, m in halves]

    def move(change):
        pencil = Pencil.of(*both(h + 1e-7 * change.reshape(h.shape)))
        return abs(np.subtract.outer(poles, eigvals(pencil.shifted, pencil.loewner))).min(1) / 1e-7

    predicted = noise_gain(*both(h), poles, *eigenvectors(*both(h), poles, c, b, False))
    np.testing.assert_allclose(predicted, np.linalg.norm([move(each) for each in np.eye(h.size)], axis=0), rtol=1e-3)


def test_the_report_warns_of_poles_that_noise_could_move():
    clean = resonators(4, 1).response()
    data = network(BAND, clean + noise(clean.shape, 1e-3))
    good, bad = (
        macromodel.fit(data, method="loewner", order=8, partition=way, weight="uniform")
        for way in ("interleaved", "split")
    )
    values = good.report["loewner"]["singular_values"]
    assert values[7] > 10 * values[8]
    assert all(pole["trusted"] for pole in good.report["loewner"]["poles"])
    assert not good.warnings
    assert any("Loewner poles" in text for text in bad.warnings)


def test_the_pseudospectrum_vanishes_at_the_poles_only():
    system = resonators(2, 1)
    system.d *= 0
    poles = system.poles[system.poles.imag > 0]
    grid = macromodel.pseudospectrum(system.network(), poles.real, poles.imag, order=4)
    assert grid.diagonal().max() < 1e-10
    assert grid[::-1].diagonal().min() > 1e-4


def test_the_pseudospectrum_of_a_normal_pencil_is_the_distance_to_a_pole():
    pencil = Pencil(np.eye(2), np.diag([-1.0, -3.0]), np.ones((2, 1)), np.ones((1, 2)))
    assert pencil.pseudospectrum(np.array([-1 + 2j, -2.5]), 1, 0) == pytest.approx([2, 0.5])


def test_poles_from_a_reduction_get_no_sensitivity_from_the_pencil():
    report = macromodel.fit(resonators(4, 2).network(), method="loewner", reduce="bt", states=6).report
    assert report["model"]["method"] == "loewner+bt"
    assert report["loewner"]["poles"] == []
    assert report["loewner"]["singular_values"]
