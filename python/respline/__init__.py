"""Fit, merge and reparametrize NURBS within a tolerance that can be trusted."""

from typing import Any as _Any

from ._abi import lib as _lib
from ._arc import ArcPiece
from ._constraints import Constraint
from ._curve import Curve
from ._errors import (
    ArgumentError,
    CallbackError,
    DegenerateError,
    Error,
    GapError,
    InfeasibleError,
    InternalError,
    LimitError,
    NotMonotoneError,
    ToleranceError,
)
from ._intersection import Intersection
from ._jobs import (
    fit,
    fit_elements,
    fit_hermite,
    fit_polyline,
    fit_together,
    merge_curves,
    merge_surfaces,
    reparam_arc_length,
    reparam_axis,
    reparam_by_map,
    reparam_inverse,
    reparam_match,
    reparam_radial,
)
from ._layouts import Arrays
from ._outline import offset_outline
from ._report import Placement, Report
from ._scipy import read as _read_scipy
from ._shapes import fit_arcs, fit_points, fit_shape
from ._source import Source
from ._surface import Surface
from ._surface_fit import fit_surface
from ._surface_source import SurfaceSource

__version__: str = _lib.rsp_version().decode()
__all__ = [
    "ArcPiece",
    "ArgumentError",
    "Arrays",
    "CallbackError",
    "Constraint",
    "Curve",
    "DegenerateError",
    "Error",
    "GapError",
    "InfeasibleError",
    "InternalError",
    "Intersection",
    "LimitError",
    "NotMonotoneError",
    "Placement",
    "Report",
    "Source",
    "Surface",
    "SurfaceSource",
    "ToleranceError",
    "fit",
    "fit_arcs",
    "fit_elements",
    "fit_hermite",
    "fit_points",
    "fit_polyline",
    "fit_shape",
    "fit_surface",
    "fit_together",
    "from_scipy",
    "merge_curves",
    "merge_surfaces",
    "offset_outline",
    "reparam_arc_length",
    "reparam_axis",
    "reparam_by_map",
    "reparam_inverse",
    "reparam_match",
    "reparam_radial",
]


def from_scipy(spline: _Any, *, homogeneous: bool = False) -> Curve | Surface:
    """A Curve for any of SciPy's splines of one parameter, and a Surface for one of two."""
    read = _read_scipy(spline)
    return (Curve if len(read.degrees) == 1 else Surface)._from_scipy(read, homogeneous)


# Pickles and tracebacks then name the public place, which never moves.
for _name in __all__:
    globals()[_name].__module__ = __name__
