import math

import numpy as np
import pytest
import respline
from respline import Constraint, Source
from shapes import bezier, circle, error, quarter, saddle, samples


def test_fit_of_a_function():
    curve = respline.fit(lambda t: (math.cos(t), math.sin(t)), (0, 3), tolerance=1e-6)
    assert error(curve, circle) <= 1e-6
    assert curve.points.shape == (curve.count, 2) and curve.count < 25
    assert curve.report.calls > 0 and not curve.report.certified
    assert error(respline.fit(math.exp, (0, 1), tolerance=1e-8, degree=5, effort="high"), np.exp) <= 1e-8


@pytest.mark.parametrize("shape", [tuple, np.array, np.column_stack])
def test_a_vectorized_function_gets_batches(shape):
    sizes = []

    def function(t):
        sizes.append(len(t))
        return shape(circle(t))

    curve = respline.fit(function, (0, 3), tolerance=1e-6, vectorized=True)
    assert error(curve, circle) <= 1e-6 and len(sizes) < curve.report.calls / 10


def test_a_vectorized_coordinate_may_be_constant():
    curve = respline.fit(lambda t: (t, t * t, 7), (0, 1), tolerance=1e-9, vectorized=True)
    assert curve(0.5) == pytest.approx([0.5, 0.25, 7])


def test_derivatives_and_fixed_knots():
    source = Source(lambda t, order: circle(t + order * math.pi / 2), (0, 3), max_order=2)
    curve = respline.fit(source, tolerance=1e-3, derivative_tolerance=[1e-5], end_derivatives=1)
    t = samples(curve)
    assert np.abs(curve(t, 1) - np.transpose(circle(t + math.pi / 2))).max() <= 1e-5
    knots = [0, 0, 0, 0, 1, 3, 3, 3, 3]
    assert respline.fit(source, tolerance=math.inf, knots=knots).knots.tolist() == knots


def test_sources():
    curve = respline.fit(Source.from_curve(quarter()).offset(-1), tolerance=1e-6)
    assert np.abs(np.hypot(*curve(samples(curve)).T) - 2).max() <= 1e-6
    trim = respline.fit(Source.on_surface(saddle(), bezier([[0, 0], [1, 1]])), tolerance=1e-9)
    assert trim.report.certified and error(trim, lambda t: (t, t, t * t)) <= 1e-9
    inner = respline.fit(Source(circle, (0, 2)).principal_offset(0.5), tolerance=1e-4)
    assert error(inner, lambda t: np.multiply(circle(t), 0.5)) <= 1e-4


def test_hermite_polyline_and_elements():
    assert error(respline.fit_hermite(circle, (0, 3), tolerance=1e-5, degree=5), circle) <= 1e-5
    polyline = respline.fit_polyline(circle, (0, 3), tolerance=1e-3)
    assert polyline.count - 1 <= math.ceil(3 / (2 * math.acos(1 - 1e-3))) + 1
    curve = respline.fit_elements(circle, (0, 3), tolerance=1e-2, breaks=[1], degrees=[3, 5], continuity=1)
    assert [(element.degree, element.domain) for element in curve.report.elements] == [(3, (0, 1)), (5, (1, 3))]
    assert max(error(element, circle) for element in curve.report.elements) <= 1e-2


def test_constraints():
    def mean_height(candidate):
        gradient = np.zeros_like(candidate.points)
        gradient[1:-1, 1] = 1 / (candidate.count - 2)
        return candidate.points[1:-1, 1].mean() - 1, gradient

    constraints = [Constraint.point(1, (0.5, 0.8)), Constraint.plane((0, -1), -0.98), Constraint.tangent(0, (0, 1))]
    curve = respline.fit(circle, (0, 3), tolerance=0.1, constraints=constraints)
    assert curve(1) == pytest.approx([0.5, 0.8]) and curve(samples(curve))[:, 1].max() <= 0.98 + 1e-9
    curve = respline.fit(circle, (0, 3), tolerance=1, constraints=[Constraint.zero(mean_height)])
    assert curve.points[1:-1, 1].mean() == pytest.approx(1)
    curve = respline.fit(quarter(), tolerance=1e-3, constraints=[Constraint.right_of(quarter())])
    assert np.hypot(*curve(samples(curve)).T).min() >= 1 - 1e-9


def test_merges():
    before, after = quarter().split(0.4)
    merged = respline.merge_curves([before, after.reverse()], tolerance=1e-5, method="refit", degree=4)
    assert np.abs(np.hypot(*merged(samples(merged)).T) - 1).max() <= 1e-5
    assert [place.reversed for place in merged.report.placements] == [(False,), (True,)]
    surface = respline.merge_surfaces([saddle(), saddle(1)], tolerance=1e-9)
    x, y, z = surface(np.linspace(*surface.domain[0], 9)[:, None], np.linspace(*surface.domain[1], 7)).T
    assert x.max() == pytest.approx(2) and z == pytest.approx(x * y)


def test_reparametrizations():
    curve = respline.reparam_arc_length(quarter(), tolerance=1e-7, with_map=True)
    assert error(curve, circle) <= 1e-7
    assert quarter()(curve.report.map(1.0)[0]) == pytest.approx(circle(1.0), abs=1e-7)
    assert respline.reparam_axis(bezier([[0, 0], [1, 0], [3, 1]]), (1, 0), tolerance=1e-7)(1.25) == pytest.approx(
        [1.25, 0.25], abs=1e-7
    )
    assert error(respline.reparam_match(quarter(), curve, tolerance=1e-5), circle) <= 1.1e-5
    x, y = respline.reparam_radial(quarter(2), curve, (0, 0), tolerance=1e-5)(1.0)
    assert math.atan2(y, x) == pytest.approx(1, abs=1.1e-5)
    eased = respline.reparam_by_map(curve, lambda s: s * s, (0, 1), tolerance=1e-5)
    assert error(eased, lambda s: circle(s * s)) <= 1.1e-5
    inverse = respline.reparam_inverse(bezier([1, 2, 4]), tolerance=1e-7)
    assert error(inverse, lambda y: np.sqrt(y) - 1) <= 1e-7


def test_operations_and_measures():
    arc = quarter()
    for same in arc.insert_knots([0.3]), arc.elevate(4), arc.clamp(), arc.to_bezier(), arc.compose(bezier([0, 1])):
        assert same(0.7) == pytest.approx(arc(0.7))
    assert arc.trim(0.5, 1).with_domain(2, 3)(2) == pytest.approx([0.5**0.5] * 2)
    assert arc.length(1e-9) == pytest.approx((math.pi / 2,) * 2)
    assert arc.speed(1e-9)[0] == pytest.approx(2**0.5)
    assert arc.closest((2, 2)) == pytest.approx((0.5, 8**0.5 - 1))
    assert arc.distance(quarter(2), 1e-9)[:2] == pytest.approx((1, 1))
    assert arc.frechet_distance(quarter(2), 1e-3) == pytest.approx((1, 1), abs=1e-3)
    assert arc(arc.divide(4, 1e-9))[1] == pytest.approx(circle(math.pi / 6))
    assert arc(arc.parameter_at_length(0, 1, 1e-9)) == pytest.approx(circle(1))
    assert arc.insert_knots([0.5]).continuity(0.5, 1e-9) == (2, 2)


@pytest.mark.parametrize(
    "job", [respline.fit, respline.fit_hermite, respline.fit_elements, respline.reparam_arc_length]
)
def test_an_angle_tolerance_is_a_keyword_and_a_figure_of_the_report(job):
    arc = bezier([[1, 0], [1, 1], [0, 1]], [1, 0.5**0.5, 1])
    result = job(arc, tolerance=0.1, angle_tolerance=1e-4)
    t = np.linspace(*result.domain, 501)
    velocity = result(t, 1)
    assert abs((result(t) * velocity).sum(axis=1) / np.linalg.norm(velocity, axis=1)).max() <= 2e-4
    assert 0 < result.report.angle_error <= 1e-4
    assert job(arc, tolerance=0.1).report.angle_error == -1


def test_free_ends():
    arc = bezier([[1, 0], [1, 1], [0, 1]], [1, 0.5**0.5, 1])
    assert respline.fit(arc, tolerance=0.01, free_ends=False)(0.0, 1)[0] == pytest.approx(0, abs=1e-12)
    assert abs(respline.fit(arc, tolerance=0.01, free_ends=True)(0.0, 1)[0]) > 1e-3
