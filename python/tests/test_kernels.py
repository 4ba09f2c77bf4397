"""Other kernels' layouts and curves, with those kernels' own evaluation as the judge."""

import dataclasses
import io
import subprocess
import sys

import ezdxf
import numpy as np
import pytest
import respline
import rhino3dm
from OCP.BRep import BRep_Builder
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.Geom import Geom_BezierCurve, Geom_Circle, Geom_Line, Geom_OffsetCurve, Geom_TrimmedCurve
from OCP.gp import gp_Ax1, gp_Ax2, gp_Dir, gp_Pnt, gp_Trsf
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Edge
from respline import Arrays, Curve, Surface
from shapes import bezier, circle, quarter, saddle

NET = [[0, 0, 0], [1, 2, 0], [2, -1, 1], [4, 1, 0], [5, 3, 2], [7, 0, 1]]
CURVES = {
    "arc": quarter(3),
    "polyline": Curve(1, NET, [2, 2, 3, 5, 6, 8, 9, 9]),
    "rational and far": Curve(3, NET, 500 + np.array([0, 0, 0, 0, 1, 3, 4, 4, 4, 4]), [1, 2, 0.5, 3, 1, 1]),
    "unclamped": Curve(3, NET, np.arange(10) - 4.0),
    "empty end spans": Curve(2, NET[:5], [0, 1, 2, 2, 3, 4, 4, 5]),
    "twin knots": Curve(3, NET, [0, 0, 0, 0, 0.3, np.nextafter(0.3, 1), 1, 1, 1, 1]),
    "periodic": respline.fit(circle, (0, 2 * np.pi), tolerance=1e-3, periodic=True),
    "periodic with few poles": respline.fit(circle, (0, 2 * np.pi), tolerance=1e-2, periodic=True, degree=9),
}
every_curve = pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
SHARES = np.linspace(0, 1, 41)


def parameters(curve):
    return np.linspace(*curve.domain, len(SHARES))


def in_space(points):
    return np.pad(points, [(0, 0), (0, 3 - np.shape(points)[1])])


def assert_traces(curve, points, slack=1e-11):
    assert np.abs(in_space(curve(parameters(curve))) - in_space(points)).max() < slack


@every_curve
@pytest.mark.parametrize("layout", ["step", "occt", "opennurbs", "sisl", (), "short_knots", ("premultiplied",)])
def test_a_curve_comes_back_from_each_layout(curve, layout):
    assert_traces(Curve.from_arrays(curve.to_arrays(layout)), curve(parameters(curve)))


def test_what_each_layout_holds():
    half = 0.5**0.5
    step, rhino = quarter().to_arrays("step"), quarter().to_arrays("opennurbs")
    assert (step.knots.tolist(), step.multiplicities.tolist(), step.weights.tolist()) == ([0, 1], [3, 3], [1, half, 1])
    assert rhino.knots.tolist() == [0, 0, 1, 1] and rhino.weights is None and rhino.rational
    assert rhino.points.tolist() == [[1, 0, 1], [half, half, half], [0, 1, 1]]
    ring = CURVES["periodic"]
    assert ring.to_arrays("occt").periodic and len(ring.to_arrays("occt").points) == ring.count - 3


@pytest.mark.parametrize("layout", ["step", "occt", "opennurbs", "sisl", "u_fastest"])
def test_surfaces_in_each_layout(layout):
    weights = np.array([[1, 2, 3], [4, 5, 6]])
    surface = Surface((1, 2), saddle().points, saddle().knots, weights)
    arrays = surface.to_arrays(layout)
    assert Surface.from_arrays(arrays)(0.3, 0.8) == pytest.approx(surface(0.3, 0.8), abs=1e-15)
    if layout == "sisl":
        assert arrays.degree == (1, 2) and np.array_equal(arrays.points[..., 3], weights.T)


@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        ({"layout": "acis"}, ValueError, "acis"),
        ({"layout": 3}, TypeError, "layout"),
        ({"layout": ("multiplicities", "short_knots")}, ValueError, "short knots"),
        ({"multiplicities": None}, ValueError, "multiplicities"),
        ({"multiplicities": [3]}, ValueError, "multiplicities"),
        ({"multiplicities": [3, 2.5]}, ValueError, "whole"),
        ({"multiplicities": [3, 2**32 + 3]}, ValueError, "whole"),
        ({"weights": None}, ValueError, "weights"),
        ({"layout": "opennurbs"}, ValueError, "weights"),
        ({"layout": "sisl", "weights": None, "rational": None}, ValueError, "rational"),
        ({"multiplicities": [3, 2]}, ValueError, "5 values with its multiplicities"),
        ({"layout": "short_knots", "multiplicities": None}, ValueError, "2 values; count . degree - 1 is 4"),
    ],
)
def test_bad_arrays_are_named(change, kind, words):
    good = Arrays("step", 2, quarter().points, [0, 1], quarter().weights, [3, 3], rational=True)
    assert Curve.from_arrays(good).count == 3
    with pytest.raises(kind, match=words):
        Curve.from_arrays(dataclasses.replace(good, **change))


@every_curve
def test_rhino3dm_by_way_of_a_file(curve):
    model = rhino3dm.File3dm()
    assert curve.to_rhino3dm().IsValid
    model.Objects.AddCurve(curve.to_rhino3dm())
    stored = rhino3dm.File3dm.Decode(model.Encode())
    theirs = next(iter(stored.Objects)).Geometry
    points = [(point.X, point.Y, point.Z) for point in map(theirs.PointAt, parameters(curve))]
    assert_traces(curve, points)
    assert_traces(Curve.from_rhino3dm(theirs), points)
    assert Curve.from_rhino3dm(theirs).dim == curve.dim


def test_rhino3dm_curves_that_are_no_nurbs():
    ring = rhino3dm.Circle(rhino3dm.Point3d(1, 2, 3), 5)
    for theirs in ring, getattr(rhino3dm.ArcCurve, "CreateFromCircle", rhino3dm.ArcCurve)(ring):
        ours = Curve.from_rhino3dm(theirs)
        assert np.linalg.norm(ours(parameters(ours)) - [1, 2, 3], axis=1) == pytest.approx(5, abs=1e-14)
    line = Curve.from_rhino3dm(rhino3dm.Line(rhino3dm.Point3d(0, 0, 0), rhino3dm.Point3d(3, 4, 0)))
    assert line.points.tolist() == [[0, 0, 0], [3, 4, 0]]
    with pytest.raises(ValueError, match="NURBS form"):
        Curve.from_rhino3dm(rhino3dm.PolyCurve())


@every_curve
def test_ezdxf_by_way_of_a_file(curve):
    drawing, text = ezdxf.new(), io.StringIO()
    drawing.modelspace().add_spline().apply_construction_tool(curve.to_ezdxf())
    drawing.write(text)
    (entity,) = ezdxf.read(io.StringIO(text.getvalue())).modelspace()
    points = [point.xyz for point in entity.construction_tool().points(SHARES)]
    assert_traces(Curve.from_ezdxf(entity.construction_tool()), points)
    assert_traces(Curve.from_ezdxf(entity), curve(parameters(curve)))
    # The construction tool rounds knots to ten digits.
    assert_traces(curve, points, 1e-8)


def test_ezdxf_splines_as_drawings_hold_them():
    space = ezdxf.new().modelspace()
    through = Curve.from_ezdxf(space.add_spline(NET))
    assert max(through.closest(point)[1] for point in NET) < 1e-12
    assert Curve.from_ezdxf(space.add_open_spline(NET, knots=[5, 5, 5, 5, 6, 8, 9, 9, 9, 9])).domain == (5, 9)
    loop = space.add_spline()
    loop.set_closed(NET)
    ours = Curve.from_ezdxf(loop)
    assert_traces(ours, [point.xyz for point in loop.construction_tool().points(parameters(ours))])
    assert ours(ours.domain[0], 2) == pytest.approx(ours(ours.domain[1], 2))
    for points, flags, words in (None, 0, "neither"), (NET, 1, "closed"), ([*NET[:3], *NET[2:]], 0, "repeated"):
        with pytest.raises(respline.ArgumentError, match=words):
            Curve.from_ezdxf(space.add_spline(points, dxfattribs={"flags": flags}))


@every_curve
def test_ocp(curve):
    for theirs in [curve.to_ocp(), curve.to_ocp_2d()] if curve.dim == 2 else [curve.to_ocp()]:
        points = [theirs.Value(t).Coord() for t in parameters(curve)]
        assert_traces(curve, points)
        assert_traces(Curve.from_ocp(theirs), points)
        assert theirs.IsRational() == (curve.weights is not None)
    assert CURVES["periodic"].to_ocp().IsPeriodic() and not CURVES["unclamped"].to_ocp().IsPeriodic()


def moved_edge(curve, first, last):
    """The builder keeps a range as it is given."""
    edge, motion = TopoDS_Edge(), gp_Trsf()
    BRep_Builder().MakeEdge(edge, curve, 1e-7)
    BRep_Builder().Range(edge, first, last)
    motion.SetRotation(gp_Ax1(gp_Pnt(3, 1, 2), gp_Dir(1, 2, 3)), 0.7)
    edge.Move(TopLoc_Location(motion))
    return edge


def test_ocp_edges_keep_their_range_and_location():
    for theirs, ends in [
        (CURVES["rational and far"].to_ocp(), (500.5, 503.5)),
        (bezier(NET).to_ocp(), (-1e-9, 1 + 1.5e-9)),
        *[(CURVES["periodic"].to_ocp(), ends) for ends in [(5, 8), (-1, 1), (0, 6.283186)]],
        (Geom_Line(gp_Ax1()), (-2, 5)),
        (Geom_TrimmedCurve(Geom_BezierCurve(bezier(NET).to_ocp().Poles()), 0.1, 0.9), (0.2, 0.7)),
    ]:
        edge = moved_edge(theirs, *ends)
        ours = Curve.from_ocp(edge)
        assert ours.domain == pytest.approx(ends, abs=2e-9)
        assert_traces(ours, [BRepAdaptor_Curve(edge).Value(t).Coord() for t in parameters(ours)])


def test_an_ocp_line_at_a_location_that_scales():
    edge, growth = moved_edge(Geom_Line(gp_Ax1()), 1, 2), gp_Trsf()
    growth.SetScale(gp_Pnt(), 3)
    edge.Move(TopLoc_Location(growth), False)
    ends = [BRepAdaptor_Curve(edge).Value(t).Coord() for t in (1, 2)]
    assert Curve.from_ocp(edge).points == pytest.approx(np.array(ends))


def test_ocp_circles():
    ring = Geom_Circle(gp_Ax2(), 2)
    whole = Curve.from_ocp(ring)
    assert np.linalg.norm(whole(parameters(whole)), axis=1) == pytest.approx(2, abs=1e-14)
    for first, last in (0, 6.283186), (0, 2 * np.pi + 2e-9), (3, 3 + 2 * np.pi), (5, 8), (-1, 1):
        edge = moved_edge(ring, first, last)
        ours = Curve.from_ocp(edge)
        assert ours.length(1e-9)[0] == pytest.approx(2 * (last - first))
        assert ours(ours.domain[0]) == pytest.approx(BRepAdaptor_Curve(edge).Value(first).Coord())


@pytest.mark.parametrize(
    ("action", "kind", "words"),
    [
        (lambda: Curve.from_ocp(Geom_Line(gp_Ax1())), ValueError, "unbounded"),
        (lambda: Curve.from_ocp(Geom_OffsetCurve(Geom_Circle(gp_Ax2(), 2), 1, gp_Dir(0, 0, 1))), ValueError, "Offset"),
        (lambda: Curve.from_ocp(TopoDS_Edge()), ValueError, "null"),
        (lambda: Curve.from_ocp(quarter()), TypeError, "Geom_Curve"),
        (lambda: Curve.from_ezdxf(quarter()), TypeError, "SPLINE"),
        (lambda: Curve.from_rhino3dm(quarter()), TypeError, "rhino3dm"),
        (lambda: quarter().elevate(26).to_ocp(), ValueError, "degree"),
        (lambda: bezier(NET).to_ocp_2d(), ValueError, "dimension 2"),
        (lambda: bezier([1, 2]).to_rhino3dm(), ValueError, "dimension"),
        (lambda: bezier(np.eye(4)).to_ezdxf(), ValueError, "dimension"),
    ],
)
def test_what_cannot_be_converted_is_named(action, kind, words):
    with pytest.raises(kind, match=words):
        action()


def test_no_kernel_is_imported_until_it_is_asked_for():
    program = "import respline, sys; assert not {'OCP', 'ezdxf', 'rhino3dm', 'scipy', 'dask'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
