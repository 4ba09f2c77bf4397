"""Offsets of outlines, and intersections."""

import pickle

import numpy as np
import pytest
import respline
from respline import Curve

SQUARE = Curve(1, [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]], [0, 0, 1, 2, 3, 4, 4])


def test_each_result_carries_the_report():
    (grown,) = respline.offset_outline([SQUARE], -1, tolerance=1e-6)
    points = grown(np.linspace(*grown.domain, 200))
    assert np.linalg.norm(points - points.clip(0, 4), axis=1) == pytest.approx(1, abs=1e-12)
    assert pickle.loads(pickle.dumps(grown)).report.certified and grown.report.error <= 1e-6
    assert respline.offset_outline(SQUARE, 2, tolerance=1e-6) == ()


def test_options_are_keywords():
    outer, inner = respline.offset_outline(iter([SQUARE]), -1, tolerance=1e-6, join="mitre", both_sides=True)
    assert {*outer.points.flat} == {-1, 5} and {*inner.points.flat} == {1, 3}
    upright = Curve(1, np.insert(SQUARE.points, 1, 7, axis=1), SQUARE.knots)
    (shrunk,) = respline.offset_outline([upright], 1, tolerance=1e-6, normal=(0, -1, 0), form="polynomial", degree=4)
    assert shrunk.degree == 4 and shrunk.points.min(axis=0) == pytest.approx([1, 7, 1])


def test_failures():
    bow_tie = Curve(1, SQUARE.points[[0, 2, 1, 3, 4]], SQUARE.knots)
    with pytest.raises(respline.ArgumentError, match=r"crosses itself at \(2, 2\)") as caught:
        respline.offset_outline([bow_tie], 0.1, tolerance=1e-6)
    assert caught.value.report.parameter == pytest.approx(0.5)
    for options in ({"join": "square"}, {"normal": (0, 0, 0)}, {"normal": (0, 1)}, {"degree": 0}):
        with pytest.raises(respline.ArgumentError):
            respline.offset_outline([SQUARE], 1, tolerance=1e-6, **options)
    with pytest.raises(TypeError):
        respline.offset_outline([SQUARE.points], 1, tolerance=1e-6)
    with pytest.raises(ZeroDivisionError):
        respline.offset_outline([SQUARE], 1, tolerance=1e-6, progress=lambda _: 1 / 0)


def test_intersections():
    path = Curve(1, [[2, -1], [2, 4], [3, 4], [3, 3], [1, 3]], SQUARE.knots)
    entering, along = path.intersect(SQUARE, tolerance=1e-9)
    assert (entering.kind, entering.crosses, along.kind, along.crosses) == ("transversal", True, "overlap", False)
    assert entering.point == pytest.approx((2, 0)) and along.second == pytest.approx((2.5, 2.25))
    (node,) = path.self_intersections(tolerance=1e-9)
    assert (node.first[0], node.second[0]) == pytest.approx((0.8, 3.5))
    with pytest.raises(TypeError):
        path.intersect(None, tolerance=1e-9)
