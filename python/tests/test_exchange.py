"""SciPy, pickles and notebooks."""

import copy
import gc
import multiprocessing
import pickle
from copy import deepcopy
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import respline
from scipy import interpolate
from scipy.interpolate import BSpline, splrep
from shapes import bezier, circle, quarter, saddle, samples


def test_scipy_agrees():
    curve = respline.fit(circle, (0, 3), tolerance=1e-6)
    t = samples(curve)
    assert curve.to_scipy()(t) == pytest.approx(curve(t))
    assert np.array_equal(respline.from_scipy(curve.to_scipy()).points, curve.points)
    padded = BSpline(*splrep(t[::50], np.sin(t[::50])))
    assert respline.Curve.from_scipy(padded)(t)[:, 0] == pytest.approx(padded(t))
    assert saddle().to_scipy()((0.3, 0.6)) == pytest.approx([0.3, 0.6, 0.18])
    assert respline.from_scipy(saddle().to_scipy())(0.3, 0.6, (1, 1)) == pytest.approx([0, 0, 1])


def test_weights_are_never_dropped():
    with pytest.raises(ValueError, match="rational"):
        quarter().to_scipy()
    spline = quarter().to_scipy(homogeneous=True)
    x, y, w = spline(0.3)
    assert np.hypot(x, y) == pytest.approx(w)
    assert respline.from_scipy(spline, homogeneous=True)(0.3) == pytest.approx([x / w, y / w])


def stored():
    arc = respline.reparam_arc_length(quarter(), tolerance=1e-3, with_map=True)
    return [quarter().elevate(40), arc, respline.merge_surfaces([saddle(), saddle(1)], tolerance=1e-9)]


def test_pickles_keep_every_bit():
    for original in stored():
        data = pickle.dumps(original)
        same = pickle.loads(data)
        assert same.report == original.report and pickle.dumps(same.points) == pickle.dumps(original.points)
        assert np.array_equal(same.weights, original.weights) and b"numpy" not in data and b"respline._" not in data


def test_a_copy_of_a_repaired_shape_still_counts_the_repair():
    points, knots = np.array([[0, 0], [1000, 0], [1000, 1e-6], [2000, 0]]), [0, 0, 1, 1, 2, 2]
    curve = respline.Curve(1, points, knots)
    wall = respline.Surface((1, 1), [[[*point, 0], [*point, 9]] for point in points], (knots, [0, 0, 1, 1]))
    for shape, job in (curve, respline.fit), (wall, respline.fit_surface):
        for same in pickle.loads(pickle.dumps(shape)), copy.copy(shape), shape.from_arrays(shape.to_arrays("occt")):
            assert job(same, tolerance=1e-5, degree=1).report.error >= 1e-6


def test_version_1_pickles_open():
    high, arc, surface = pickle.loads(Path(__file__).with_name("version_1.pickle").read_bytes())
    assert high.degree == 40 and high(0.5) == pytest.approx([0.5**0.5] * 2)
    assert arc(1) == pytest.approx(circle(1), abs=1e-3) and arc.report.certified
    assert quarter()(arc.report.map(1)[0]) == pytest.approx(circle(1), abs=1e-3)
    assert surface.points[-1, -1] == pytest.approx([2, 1, 2]) and surface.report.placements[1].swapped is False


def test_a_later_version_is_refused():
    with pytest.raises(ValueError, match="version 2"):
        quarter().__setstate__({**quarter().__getstate__(), "version": 2})


def test_curves_cross_processes():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(respline.Curve.reverse, [quarter()])(0) == pytest.approx([0, 1])


def test_a_curve_draws_itself():
    line = ElementTree.fromstring(quarter()._repr_svg_())[0]
    x, y = np.array([pair.split(",") for pair in line.get("points").split()], dtype=float).T
    assert np.hypot(x - x.min(), y - y.max()) == pytest.approx(np.ptp(x), abs=0.2)
    for curve in bezier([1, 2, 4]), bezier([[1, 1, 1]] * 2):
        assert "nan" not in curve._repr_svg_()


def ring():
    t = np.linspace(0, 2 * np.pi, 9)
    points = np.c_[np.cos(t), np.sin(2 * t)]
    points[-1] = points[0]
    return t, points


def test_periodic_curves_stay_periodic():
    t, points = ring()
    fitted = respline.fit(circle, (0, 2 * np.pi), tolerance=1e-6, periodic=True)
    assert fitted.to_scipy()(-9.0) == pytest.approx(circle(-9.0), abs=1e-6)
    for spline in (
        interpolate.make_interp_spline(t, points, 5, bc_type="periodic"),
        interpolate.CubicSpline(t, points, bc_type="periodic"),
    ):
        assert respline.from_scipy(spline).to_scipy()([-1, 8.5]) == pytest.approx(spline([-1, 8.5]))
    assert respline.from_scipy(interpolate.splprep(points.T, s=0, per=True)[0]).to_scipy().extrapolate == "periodic"
    assert respline.fit(circle, (0, 2 * np.pi), tolerance=1e-6).to_scipy().extrapolate is True
    assert respline.Curve(1, points, [0, *t, t[-1]]).to_scipy().extrapolate is True


def test_every_spline_of_one_parameter_comes_in_without_spare_knots():
    t, points = ring()
    x, y = t**1.5, points[:, 0]
    cubic = interpolate.CubicSpline(x, points, bc_type="natural")
    for spline, count in [
        (cubic, 11),
        (interpolate.BPoly.from_power_basis(cubic), 11),
        (interpolate.PPoly.from_spline(splrep(x, y)), 9),
        (interpolate.PPoly([[1, -2], [0, -1]], [x[-1], x[-1] - 1, 0]), 3),
        (interpolate.PchipInterpolator(x, points), 18),
        (interpolate.Akima1DInterpolator(x, y), 18),
        (interpolate.UnivariateSpline(x, y, k=4, s=0), 9),
    ]:
        curve, places = respline.from_scipy(spline), np.linspace(0, x[-1], 77)
        assert curve.count <= count and curve(places).ravel() == pytest.approx(spline(places).ravel(), abs=1e-11)
    for tck in splrep(x, y), interpolate.splprep(points.T, u=x, s=0)[0]:
        assert respline.from_scipy(tck)(x)[:, 0] == pytest.approx(y)
    assert respline.from_scipy(interpolate.make_interp_spline(x, points).tck)(x) == pytest.approx(points)
    with pytest.raises(respline.ArgumentError, match="jumps"):
        respline.from_scipy(cubic.derivative(3))
    with pytest.raises(TypeError, match="tck"):
        respline.from_scipy(interpolate.splprep(points.T))


def test_every_spline_of_two_parameters_comes_in():
    u, v = np.linspace(0, 2, 7), np.linspace(1, 3, 6)
    sheet = interpolate.RectBivariateSpline(u, v, np.sin(u[:, None] * v), kx=3, ky=2)
    for spline in sheet, [*sheet.tck, *sheet.degrees]:
        assert respline.from_scipy(spline)(0.7, 2.9) == pytest.approx([float(sheet.ev(0.7, 2.9))])
    powers = interpolate.NdPPoly(np.arange(6.0).reshape(3, 2, 1, 1), ([0, 2], [1, 4]))
    assert respline.Surface.from_scipy(powers)(0.7, 2.9) == pytest.approx([float(powers((0.7, 2.9)))])
    with pytest.raises(TypeError, match="BSpline"):
        respline.Curve.from_scipy(sheet)


def test_weights_may_be_empty_or_all_negative():
    arc = quarter()
    assert respline.Curve(2, arc.points, arc.knots, []).weights is None
    assert respline.Surface(saddle().degree, saddle().points, saddle().knots, ()).weights is None
    assert np.array_equal(respline.Curve(2, arc.points, arc.knots, -arc.weights)(0.3), arc(0.3))
    negated = BSpline(arc.knots, -arc.to_scipy(homogeneous=True).c, 2)
    assert respline.from_scipy(negated, homogeneous=True)(0.3) == pytest.approx(arc(0.3))


def test_sources_and_constraints_can_be_copied():
    source = respline.Source(circle, (0, 2)).offset(0.5)
    copies = deepcopy([source, respline.Constraint.left_of(source)])
    del source
    gc.collect()
    fitted = respline.fit(copies[0], tolerance=1e-4, constraints=copies[1:])
    assert 0.5 - 1e-4 <= np.hypot(*fitted(1.0)) <= 0.5 + 1e-12
