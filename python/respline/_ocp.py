"""The curves and edges of OCP, which wraps Open CASCADE for CadQuery and build123d."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ._errors import ArgumentError, DegenerateError
from ._layouts import Arrays

MAX_DEGREE = 25

Range = tuple[float, float]


def read(given: Any) -> tuple[Arrays, Range | None]:
    """The arrays, and the range to cut them to. Open CASCADE's own cut would move the parameters."""
    from OCP import Geom, Geom2d
    from OCP.Geom2dConvert import Geom2dConvert
    from OCP.GeomConvert import GeomConvert

    curve, first, last = _basis_and_range(given)
    in_space = isinstance(curve, Geom.Geom_Curve)
    to_bspline = (GeomConvert if in_space else Geom2dConvert).CurveToBSplineCurve_s
    if isinstance(curve, Geom.Geom_Line | Geom2d.Geom2d_Line):
        return Arrays((), 1, [curve.Value(t).Coord() for t in (first, last)], [first, first, last, last]), None
    if isinstance(curve, Geom.Geom_Conic | Geom2d.Geom2d_Conic):
        # A range a little over one turn would be taken for what is left over.
        last = min(last, first + curve.Period()) if curve.IsPeriodic() else last
        arc = (Geom.Geom_TrimmedCurve if in_space else Geom2d.Geom2d_TrimmedCurve)(curve, first, last)
        return _arrays_of(to_bspline(arc)), None
    if not isinstance(curve, Geom.Geom_BoundedCurve | Geom2d.Geom2d_BoundedCurve):
        raise ArgumentError(f"a {type(curve).__name__} has no exact NURBS form; fit lambda t: curve.Value(t).Coord()")
    spline = to_bspline(curve)
    start, end = spline.FirstParameter(), spline.LastParameter()
    if (first, last) == (start, end):
        return _arrays_of(spline), None
    if spline.IsPeriodic():
        return _two_turns(_arrays_of(spline), first), (first, last)
    return _arrays_of(spline), (first, last)


def _basis_and_range(given: Any) -> tuple[Any, float, float]:
    from OCP import Geom, Geom2d
    from OCP.BRep import BRep_Tool
    from OCP.Precision import Precision
    from OCP.TopoDS import TopoDS_Edge

    if isinstance(given, TopoDS_Edge):
        if given.IsNull():
            raise ArgumentError("the edge is null")
        if BRep_Tool.Degenerated_s(given):
            raise DegenerateError("the edge is degenerated to a point")
        # OCP takes the range, which C++ gives back, as arguments that it ignores.
        if (curve := BRep_Tool.Curve_s(given, 0.0, 0.0)) is None:
            raise ArgumentError("the edge has no curve in space")
        first, last = BRep_Tool.Range_s(given)
        scale = given.Location().Transformation()
        first, last = (curve.TransformedParameter(t, scale) for t in (first, last))
    elif isinstance(curve := given, Geom.Geom_Curve | Geom2d.Geom2d_Curve):
        first, last = curve.FirstParameter(), curve.LastParameter()
    else:
        raise TypeError(f"curve must be a Geom_Curve, a Geom2d_Curve or a TopoDS_Edge, not {type(given).__name__}")
    if Precision.IsInfinite_s(first) or Precision.IsInfinite_s(last):
        raise ArgumentError("the curve is unbounded; trim it first")
    if not first < last:
        raise ArgumentError(f"the range from {first} to {last} is empty")
    is_trimmed = isinstance(curve, Geom.Geom_TrimmedCurve | Geom2d.Geom2d_TrimmedCurve)
    return curve.BasisCurve() if is_trimmed else curve, first, last


def _arrays_of(spline: Any) -> Arrays:
    poles, knots = range(1, spline.NbPoles() + 1), range(1, spline.NbKnots() + 1)
    return Arrays(
        "occt",
        spline.Degree(),
        [spline.Pole(index).Coord() for index in poles],
        [spline.Knot(index) for index in knots],
        [spline.Weight(index) for index in poles] if spline.IsRational() else None,
        [spline.Multiplicity(index) for index in knots],
        spline.IsPeriodic(),
    )


def _two_turns(once: Arrays, first: float) -> Arrays:
    """A periodic spline over the period that holds `first` and the next, so that a range may cross its seam."""
    period = once.knots[-1] - once.knots[0]
    turn = (first - once.knots[0]) // period
    return replace(
        once,
        points=once.points * 2,
        knots=[t + turn * period for t in once.knots] + [t + (turn + 1) * period for t in once.knots[1:]],
        weights=once.weights and once.weights * 2,
        multiplicities=once.multiplicities + once.multiplicities[1:],
    )


def _array_kinds(planar: bool) -> tuple[Any, Any, Any]:
    """For points, doubles and integers. Release 8.0 renamed them."""
    try:
        from OCP.collections import Array1_double, Array1_gp_Pnt, Array1_gp_Pnt2d, Array1_int
    except ImportError:
        from OCP.TColgp import TColgp_Array1OfPnt, TColgp_Array1OfPnt2d
        from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal

        return TColgp_Array1OfPnt2d if planar else TColgp_Array1OfPnt, TColStd_Array1OfReal, TColStd_Array1OfInteger
    return Array1_gp_Pnt2d if planar else Array1_gp_Pnt, Array1_double, Array1_int


def _filled(kind: Any, values: Sequence[Any]) -> Any:
    result = kind(1, len(values))
    for index, value in enumerate(values, 1):
        result.SetValue(index, value)
    return result


def write(arrays: Arrays, planar: bool) -> Any:
    from OCP.Geom import Geom_BSplineCurve
    from OCP.Geom2d import Geom2d_BSplineCurve
    from OCP.gp import gp_Pnt, gp_Pnt2d

    if arrays.degree > MAX_DEGREE:
        raise ArgumentError(f"the degree is {arrays.degree}; Open CASCADE takes at most {MAX_DEGREE}")
    points, doubles, integers = _array_kinds(planar)
    poles = [gp_Pnt2d(*pole) if planar else gp_Pnt(*[*pole, 0.0][:3]) for pole in arrays.points.tolist()]
    return (Geom2d_BSplineCurve if planar else Geom_BSplineCurve)(
        _filled(points, poles),
        _filled(doubles, arrays.weights.tolist() if arrays.rational else [1.0] * len(poles)),
        _filled(doubles, arrays.knots.tolist()),
        _filled(integers, arrays.multiplicities.tolist()),
        arrays.degree,
        arrays.periodic,
    )
