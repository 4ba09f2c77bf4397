"""The splines of ezdxf."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from ._errors import ArgumentError
from ._layouts import Arrays


def read(spline: Any) -> Arrays:
    from ezdxf.entities import Spline
    from ezdxf.math import BSpline

    if isinstance(spline, Spline):
        # The construction tool would rescale the knots.
        if len(spline.control_points) and len(spline.knots):
            points = [tuple(point) for point in spline.control_points]
            return Arrays((), spline.dxf.degree, points, list(spline.knots), list(spline.weights))
        if len(spline.control_points) < 2 and len(spline.fit_points) < 2:
            raise ArgumentError("the SPLINE has neither control points nor fit points")
        if not len(spline.control_points):
            _check_fit_points(spline)
        spline = spline.construction_tool()
    if not isinstance(spline, BSpline):
        raise TypeError(f"spline must be a SPLINE entity or an ezdxf.math.BSpline, not {type(spline).__name__}")
    return Arrays((), spline.degree, [point.xyz for point in spline.control_points], spline.knots(), spline.weights())


def _check_fit_points(spline: Any) -> None:
    if spline.closed:
        raise ArgumentError("the SPLINE is closed and has only fit points, which ezdxf would leave open")
    if any(first == second for first, second in pairwise(map(tuple, spline.fit_points))):
        raise ArgumentError("the SPLINE has a repeated fit point, which ezdxf cannot interpolate")


def write(arrays: Arrays) -> Any:
    from ezdxf.math import BSpline

    weights = arrays.weights.tolist() if arrays.rational else None
    try:
        return BSpline(arrays.points.tolist(), arrays.degree + 1, arrays.knots.tolist(), weights)
    except ValueError as error:
        raise ArgumentError(f"ezdxf refuses this curve of degree {arrays.degree}: {error}") from error
