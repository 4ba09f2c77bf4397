"""SciPy, pickles and notebooks."""

import multiprocessing
import pickle
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import respline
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
        copy = pickle.loads(data)
        assert copy.report == original.report and pickle.dumps(copy.points) == pickle.dumps(original.points)
        assert np.array_equal(copy.weights, original.weights) and b"numpy" not in data and b"respline._" not in data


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
