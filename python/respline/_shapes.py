"""The fits that keep a shape and not its parameter."""

from __future__ import annotations

from collections.abc import Iterable
from ctypes import c_uint64
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._convert import array, control_points, number, pointer, whole
from ._curve import Curve, Interval
from ._options import ArcOptions, PointsOptions, ShapeOptions
from ._running import options_struct, run, run_with_map
from ._source import Fittable, as_source

if TYPE_CHECKING:
    from typing_extensions import Unpack


def fit_shape(
    source: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    with_map: bool = False,
    **options: Unpack[ShapeOptions],
) -> Curve:
    """The leanest spline of the source's shape. `with_map` puts the change of parameter in `report.map`."""
    struct = options_struct(_abi.rsp_shape_options, ShapeOptions, options)
    inputs = as_source(source, domain, vectorized)._handle, number("tolerance", tolerance), struct
    return run_with_map(lib.rsp_fit_shape, inputs, with_map)


def fit_arcs(
    source: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[ArcOptions],
) -> Curve:
    """The fewest lines and circular arcs for a planar source, as one curve. Its `arcs()` has each of them."""
    struct = options_struct(_abi.rsp_arc_options, ArcOptions, options)
    handle = as_source(source, domain, vectorized)._handle
    return run(Curve, lib.rsp_fit_arcs, (handle, number("tolerance", tolerance), struct))


def _indices(name: str, given: Iterable[int] | None, count_name: str) -> dict[str, Any]:
    indices = [] if given is None else [whole(f"an index in {name}", index, 64) for index in given]
    return {name: (c_uint64 * len(indices))(*indices) if indices else None, count_name: len(indices)}


def fit_points(points: ArrayLike, *, tolerance: float, **options: Unpack[PointsOptions]) -> Curve:
    """The leanest spline near ordered points of shape (count, dim). `report.parameters` has one for each."""
    values = control_points(points, 1)
    count, dim = values.shape
    fields = _indices("corners", options.get("corners"), "corner_count")
    if options.get("corners") is not None and not fields["corner_count"] and options.get("corner_angle") is None:
        fields["corner_angle"] = np.pi  # To C an empty list is no list, and corners would be looked for.
    fields |= _indices("exact", options.get("exact"), "exact_count")
    given: dict[str, Any] = dict(options)
    for name, length in (("parameters", count), ("start_tangent", dim), ("end_tangent", dim)):
        fields[name] = None if given.get(name) is None else pointer(array(name, given[name], length))
    struct = options_struct(_abi.rsp_points_options, PointsOptions, options, **fields)
    parameters = np.empty(count)

    def outputs() -> dict[str, Any]:
        parameters.flags.writeable = False
        return {"parameters": parameters}

    inputs = whole("dim", dim), count, pointer(values), number("tolerance", tolerance), struct
    return run(Curve, lib.rsp_fit_points, inputs, [pointer(parameters)], outputs)
