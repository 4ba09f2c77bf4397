"""The curves and edges of OCP, which wraps Open CASCADE for CadQuery and build123d."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ._errors import ArgumentError, DegenerateError
from ._layouts import Arrays

MAX_DEGREE = 25


def read(curve: Any) -> Arrays:
    spline = _as_bspline(curve)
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


def _curve_of_edge(edge: Any) -> Any:
    from OCP.BRep import BRep_Tool
    from OCP.Geom import Geom_TrimmedCurve

    if edge.IsNull():
        raise ArgumentError("the edge is null")
    if BRep_Tool.Degenerated_s(edge):
        raise DegenerateError("the edge is degenerated to a point")
    # OCP takes the range, which C++ gives back, as arguments that it ignores.
    curve = BRep_Tool.Curve_s(edge, 0.0, 0.0)
    if curve is None:
        raise ArgumentError("the edge has no curve in space")
    return Geom_TrimmedCurve(curve, *BRep_Tool.Range_s(edge))


def _as_bspline(curve: Any) -> Any:
    from OCP import Geom, Geom2d
    from OCP.Geom2dConvert import Geom2dConvert
    from OCP.GeomConvert import GeomConvert
    from OCP.Precision import Precision
    from OCP.TopoDS import TopoDS_Edge

    if isinstance(curve, TopoDS_Edge):
        curve = _curve_of_edge(curve)
    if not isinstance(curve, Geom.Geom_Curve | Geom2d.Geom2d_Curve):
        raise TypeError(f"curve must be a Geom_Curve, a Geom2d_Curve or a TopoDS_Edge, not {type(curve).__name__}")
    basis = curve.BasisCurve() if isinstance(curve, Geom.Geom_TrimmedCurve | Geom2d.Geom2d_TrimmedCurve) else curve
    # Open CASCADE would approximate these, to a tolerance of its own.
    if isinstance(basis, Geom.Geom_OffsetCurve | Geom2d.Geom2d_OffsetCurve):
        raise ArgumentError("an offset has no exact NURBS form; fit it, as a function of its parameter")
    if Precision.IsInfinite_s(curve.FirstParameter()) or Precision.IsInfinite_s(curve.LastParameter()):
        raise ArgumentError("the curve is unbounded; trim it first")
    return (GeomConvert if isinstance(curve, Geom.Geom_Curve) else Geom2dConvert).CurveToBSplineCurve_s(curve)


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
