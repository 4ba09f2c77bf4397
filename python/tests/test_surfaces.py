"""Fits of surfaces and of curves together, and operations on surfaces. SciPy is the judge."""

import pickle

import numpy as np
import pytest
import respline
from respline import Curve, Source, Surface, SurfaceSource

UNIT = ((0, 1), (0, 1))
UV = np.stack(np.meshgrid(np.linspace(0, 1, 61), np.linspace(0, 1, 47)), axis=-1).reshape(-1, 2)


def wave(u, v):
    return u, v, 0.2 * np.sin(5 * u) * np.cos(4 * v)


def error_of(surface, truth=wave):
    return np.linalg.norm(surface.to_scipy()(UV) - np.stack(truth(*UV.T), axis=-1), axis=1).max()


@pytest.fixture(scope="module")
def sheet():
    return respline.fit_surface(wave, UNIT, tolerance=1e-5, vectorized=True)


def test_a_function_is_fitted_one_point_or_many_at_a_time(sheet):
    assert error_of(sheet) <= sheet.report.error <= 1e-5
    assert respline.fit_surface(wave, UNIT, tolerance=1e-5).count == sheet.count
    assert respline.fit_surface(lambda u, v: u * v, UNIT, tolerance=1e-9, degree=1).points.shape == (2, 2, 1)
    restored = pickle.loads(pickle.dumps(sheet)).report
    assert restored == sheet.report and restored.parameter_v > 0


def test_options_take_a_pair_or_one_value():
    knots = [0, 0, 0, 0.25, 0.5, 0.75, 1, 1, 1]
    result = respline.fit_surface(wave, UNIT, tolerance=1e-2, degree=(None, 2), knots=(None, knots), periodic=False)
    assert result.degree == (3, 2) and list(result.knots[1]) == knots and error_of(result) <= 1e-2
    creased = SurfaceSource(lambda u, v: abs(u - 0.3) * v, UNIT, breaks=([0.3], []), feature_size=(None, 0.5))
    assert list(respline.fit_surface(creased, tolerance=1e-9, degree=1).knots[0]) == [0, 0, 0.3, 1, 1]
    for bad in ({"degree": 0}, {"degree": (3, 3, 3)}, {"max_multiplicity": -1}, {"knots": knots}):
        with pytest.raises(respline.ArgumentError):
            respline.fit_surface(wave, UNIT, tolerance=1, **bad)
    with pytest.raises(TypeError, match="SurfaceSource"):
        respline.fit_surface(wave, UNIT, tolerance=1, feature_size=0.1)


def test_failures_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        respline.fit_surface(lambda u, v: 1 / (1 - v), UNIT, tolerance=1)
    with pytest.raises(respline.GapError) as caught:
        respline.fit_surface(lambda u, v: u + (v > 0.3), UNIT, tolerance=1e-3)
    assert caught.value.report.parameter_v == pytest.approx(0.3)
    with pytest.raises(respline.ToleranceError) as caught:
        respline.fit_surface(wave, UNIT, tolerance=1e-9, vectorized=True, max_control_points=100, keep_best=True)
    assert error_of(caught.value.best) <= caught.value.report.error


def test_conversions_offsets_and_curves(sheet):
    scipy = sheet.to_scipy()
    lower = respline.fit_surface(sheet, tolerance=1e-3, degree=2)
    assert lower.report.certified and error_of(lower, lambda *_: scipy(UV).T) <= lower.report.error
    normals = np.cross(scipy(UV, nu=(1, 0)), scipy(UV, nu=(0, 1)))
    moved = scipy(UV) + 0.05 * normals / np.linalg.norm(normals, axis=1, keepdims=True)
    offset = respline.fit_surface(SurfaceSource.from_surface(sheet).offset(0.05), tolerance=1e-4)
    assert offset.report.certified and error_of(offset, lambda *_: moved.T) <= offset.report.error
    uv = Curve(1, [[0, 0], [1, 1]], [0, 0, 1, 1])
    diagonal = Source.on_surface_source(SurfaceSource(wave, UNIT), uv)
    assert respline.fit(diagonal, tolerance=1e-7)(0.4) == pytest.approx(wave(0.4, 0.4), abs=1e-7)
    assert respline.fit(Source.on_surface_source(sheet, uv), tolerance=1e-4).report.certified
    with pytest.raises(TypeError, match="on_surface_source"):
        Source.on_surface(SurfaceSource(wave, UNIT), uv)


def test_evaluation_and_exact_operations(sheet):
    scipy, (u, v) = sheet.to_scipy(), UV.T
    assert np.allclose(sheet(u, v, (1, 2)), scipy(UV, nu=(1, 2))) and sheet(0.5, 0.5).shape == (3,)
    assert sheet(u[:5, None], v[:4]).shape == (5, 4, 3) and sheet([], []).shape == (0, 3)
    changed = sheet.insert_knots(1, [0.123]).elevate((4, 5)).swap_axes().reverse(0)
    assert isinstance(changed, Surface) and np.allclose(changed(1 - v, u), scipy(UV), atol=1e-13)
    assert sheet.trim(v=(0.2, 0.7)).domain == ((0, 1), (0.2, 0.7))
    assert np.allclose(sheet.isocurve(0, 0.3)(v), scipy(np.c_[0.3 + 0 * v, v]), atol=1e-13)


def test_sources_together():
    line = Curve(1, [[0, 0], [1, 1], [2, 0]], [0, 0, 1, 3, 3])
    curves = respline.fit_together([np.sin, line, Source(np.exp, (0, 3))], (0, 3), tolerance=1e-6, degree=5)
    t = np.linspace(0, 3, 500)
    for curve, truth in zip(curves, (np.sin(t)[:, None], line(t), np.exp(t)[:, None]), strict=True):
        assert list(curve.knots) == list(curves[0].knots) and abs(curve.to_scipy()(t) - truth).max() <= 1e-6
    with pytest.raises(respline.ToleranceError) as caught:
        respline.fit_together([np.sin, np.cos], (0, 9), tolerance=1e-9, max_control_points=8, keep_best=True)
    assert [curve.count for curve in caught.value.best] == [8, 8]
    with pytest.raises(TypeError, match="only a function takes a domain"):
        respline.fit_together([line, line], (0, 1), tolerance=1e-6)
