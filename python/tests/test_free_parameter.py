import pickle

import numpy as np
import pytest
import respline
from shapes import circle, quarter, samples


def radii(curve):
    return np.linalg.norm(curve(samples(curve)), axis=1)


def test_a_shape_and_its_map():
    curve = respline.fit_shape(lambda t: circle(t**3), (0.1, 1.5), tolerance=1e-5, with_map=True)
    u = samples(curve)
    t = curve.report.map(u)[:, 0]
    assert np.linalg.norm(curve(u) - np.transpose(circle(t**3)), axis=1).max() <= 1e-5 and (np.diff(t) >= 0).all()
    exact = respline.fit_shape(circle, (0, 2 * np.pi), tolerance=0.1, degree=2, rational=True)
    assert exact.count <= 9 and abs(radii(exact) - 1).max() < 1e-12
    assert respline.fit_shape(quarter(), tolerance=1e-4, rational=False).weights is None


def test_points_and_their_parameters():
    points = np.transpose(circle(np.linspace(0, 4, 80))).round(5)
    curve = respline.fit_points(points, tolerance=1e-4, exact=np.array([7]), start_tangent=(0, 1))
    misses = np.linalg.norm(curve(curve.report.parameters) - points, axis=1)
    assert misses.max() <= 1e-4 and misses[7] < 1e-14 and abs(radii(curve) - 1).max() < 1.2e-4
    assert "parameters" not in repr(curve.report)
    copy = pickle.loads(pickle.dumps(curve))
    assert np.array_equal(copy.report.parameters, curve.report.parameters) and b"numpy" not in pickle.dumps(curve)

    times = np.linspace(5, 6, 20)
    assert respline.fit_points(times**2, tolerance=1e-9, parameters=times)(5.5) == pytest.approx(30.25)


def test_an_empty_list_of_corners_means_none():
    points = [(x, abs(x)) for x in range(-5, 6)]
    assert respline.fit_points(points, tolerance=1e-3).report.breaks == 1
    assert respline.fit_points(points, tolerance=1e-3, corners=[]).report.breaks == 0


def test_bad_points():
    with pytest.raises(respline.DegenerateError):
        respline.fit_points([(1, 2), (1, 2)], tolerance=1)
    with pytest.raises(respline.ArgumentError, match="point 1"):
        respline.fit_points([(1, 2), (np.nan, 2)], tolerance=1)
    with pytest.raises(respline.ArgumentError, match="parameters"):
        respline.fit_points([(1, 2), (3, 2)], tolerance=1, parameters=[0])


def test_a_million_points():
    points = np.transpose(circle(np.linspace(0, 3, 1_000_000))).round(4)
    curve = respline.fit_points(points, tolerance=3e-4)
    assert curve.count <= 10 and np.linalg.norm(curve(curve.report.parameters) - points, axis=1).max() <= 3e-4


def test_arcs_are_read_as_a_machine_needs_them():
    (arc,) = respline.fit_arcs(respline.fit(quarter(2).reverse(), tolerance=1e-6), tolerance=1e-5).arcs()
    assert not arc.is_line and (arc.start, arc.end, arc.normal) == ((0, 2), (2, 0), (0, 0, 1))
    assert (*arc.centre, arc.radius, arc.sweep) == pytest.approx((0, 0, 2, -np.pi / 2), abs=1e-5)
    bounded = respline.fit_arcs(quarter(2), tolerance=1e-2, max_radius=1).arcs()
    assert max(piece.radius for piece in bounded) <= 1 and bounded[0].is_line
