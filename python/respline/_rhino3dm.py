"""The curves of rhino3dm, which wraps openNURBS."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._errors import ArgumentError
from ._layouts import Arrays


def read(curve: Any) -> Arrays:
    import rhino3dm

    if isinstance(curve, rhino3dm.Line):
        curve = rhino3dm.LineCurve(curve.From, curve.To)
    if not hasattr(curve, "ToNurbsCurve"):
        raise TypeError(f"curve must be one of rhino3dm's curves, not {type(curve).__name__}")
    nurbs = curve if isinstance(curve, rhino3dm.NurbsCurve) else curve.ToNurbsCurve()
    if nurbs is None:
        raise ArgumentError(f"this {type(curve).__name__} has no NURBS form")
    poles = (nurbs.Points[index] for index in range(len(nurbs.Points)))
    # A Point4d up to release 8, then a ControlPoint. Both hold premultiplied coordinates.
    rows = [(pole.X, pole.Y, pole.Z, pole.W if isinstance(pole, rhino3dm.Point4d) else pole.Weight) for pole in poles]
    homogeneous = np.array(rows).reshape(-1, 4)
    columns = [*range(min(nurbs.Dimension, 3)), *[3] * nurbs.IsRational]
    knots = [nurbs.Knots[index] for index in range(len(nurbs.Knots))]
    return Arrays("opennurbs", nurbs.Degree, homogeneous[:, columns], knots, rational=nurbs.IsRational)


def write(arrays: Arrays, dim: int) -> Any:
    import rhino3dm

    nurbs = rhino3dm.NurbsCurve(dim, arrays.rational, arrays.degree + 1, len(arrays.points))
    for index, pole in enumerate(arrays.points.tolist()):
        x, y, z = [*pole[:dim], 0.0][:3]
        point = rhino3dm.Point4d(x, y, z, pole[-1] if arrays.rational else 1.0)
        nurbs.Points[index] = rhino3dm.ControlPoint(point) if hasattr(rhino3dm, "ControlPoint") else point
    for index, knot in enumerate(arrays.knots.tolist()):
        nurbs.Knots[index] = knot
    return nurbs
