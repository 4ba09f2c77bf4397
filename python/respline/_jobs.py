"""The jobs. Each returns a result within tolerance, with its `report`, or raises."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from ctypes import c_uint32
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._calls import Handle, call, callback, interruptible
from ._constraints import constraint_set
from ._convert import array, number, pointer, set_fields, whole
from ._curve import Curve, Interval, handle_of
from ._errors import ArgumentError, Error
from ._nurbs import Kind
from ._options import ElementOptions, FitOptions, HermiteOptions, MergeOptions, PolylineOptions, ReparamOptions
from ._report import Placement, read_report
from ._source import Fittable, as_source
from ._surface import Surface

if TYPE_CHECKING:
    from typing_extensions import Unpack

MAY_BE_ZERO = {"keep_best", "periodic", "sort", "end_derivatives", "free_ends"}


def _options(struct: Any, known: Any, given: Mapping[str, Any], dim: int = 0, **fields: Any) -> Any:
    """The C struct for a job's keywords. `fields` replace those that the job has converted itself."""
    if unknown := given.keys() - known.__optional_keys__:
        name = min(unknown)
        if name in ("breaks", "feature_size", "max_order"):
            raise TypeError(f"{name} describes the function: pass Source(function, domain, {name}=...)")
        raise TypeError(f"unknown option {name!r}; the options are {', '.join(sorted(known.__optional_keys__))}")
    for name in given.keys() - MAY_BE_ZERO - ({"continuity"} if known is ElementOptions else set()):
        # C would read it as "default", and do something else.
        if np.isscalar(given[name]) and given[name] == 0:
            raise ArgumentError(f"{name} cannot be 0; leave it out for the default")
    options, values = struct(), {**given, **fields}
    # There is always a progress callback, because that is where Python notices Ctrl-C.
    values["progress"] = callback(_abi.rsp_progress_fn, given.get("progress") or float)
    if constraints := list(values.pop("constraints", None) or ()):
        options.owned = constraint_set(dim, constraints)
        values["constraints"] = options.owned._as_parameter_
    return set_fields(options, values)


def _run(
    kind: type[Kind],
    function: Any,
    inputs: Iterable[object],
    further: Iterable[object] = (),
    outputs: Callable[[], dict[str, Any]] = dict,
) -> Kind:
    """`further` are the arguments between the result and the report, and `outputs` reads them afterwards."""
    result, report = kind._empty(), _abi.rsp_report()
    try:
        with interruptible():
            call(function, *inputs, result._handle.out, *further, report)
    except Error as error:
        # One that comes out of a callback already has the report of its own job.
        if error.report is None:
            best: Any = result if result._handle._as_parameter_ else None
            error.best = best
            error.report = result._report = read_report(report, **(outputs() if best else {}))
        raise
    result._report = read_report(report, **outputs())
    return result


def fit(
    source: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[FitOptions],
) -> Curve:
    """A polynomial B-spline within `tolerance`, at equal parameters, of a function, a Curve or a Source."""
    source, fields = as_source(source, domain, vectorized), {}
    if (given := options.get("knots")) is not None:
        knots = array("knots", given, None)
        fields = {"knots": pointer(knots), "knot_count": len(knots)}
    struct = _options(_abi.rsp_fit_options, FitOptions, options, source.dim, **fields)
    return _run(Curve, lib.rsp_fit, (source._handle, number("tolerance", tolerance), struct))


def fit_elements(
    source: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[ElementOptions],
) -> Curve:
    """Bezier elements of mixed degree, as one curve. `report.elements` has each at its own degree."""
    source, fields = as_source(source, domain, vectorized), {}
    if (given := options.get("breaks")) is not None:
        breaks = array("breaks", given, None)
        fields = {"breaks": pointer(breaks) if len(breaks) else None, "element_count": len(breaks) + 1}
    if (degrees := options.get("degrees")) is not None:
        if len(degrees) != fields.setdefault("element_count", 1):
            raise ArgumentError("degrees must have one value more than breaks")
        fields["degrees"] = (c_uint32 * len(degrees))(*(whole("degree", degree) for degree in degrees))
    struct = _options(_abi.rsp_element_options, ElementOptions, options, source.dim, **fields)
    elements = Handle(_abi.elements, lib.rsp_elements_free)

    def outputs() -> dict[str, Any]:
        lent = (lib.rsp_elements_curve(elements, index) for index in range(lib.rsp_elements_count(elements)))
        return {"elements": tuple(map(Curve._copy_of, lent))}

    return _run(
        Curve, lib.rsp_fit_elements, (source._handle, number("tolerance", tolerance), struct), [elements.out], outputs
    )


def fit_hermite(
    source: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[HermiteOptions],
) -> Curve:
    """Hermite pieces of odd degree, as one B-spline."""
    struct = _options(_abi.rsp_hermite_options, HermiteOptions, options)
    return _run(
        Curve,
        lib.rsp_fit_hermite,
        (as_source(source, domain, vectorized)._handle, number("tolerance", tolerance), struct),
    )


def fit_polyline(
    source: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[PolylineOptions],
) -> Curve:
    """A curve of degree 1 with close to the fewest vertices. Point i is the source at `knots[i + 1]`."""
    struct = _options(_abi.rsp_polyline_options, PolylineOptions, options)
    return _run(
        Curve,
        lib.rsp_fit_polyline,
        (as_source(source, domain, vectorized)._handle, number("tolerance", tolerance), struct),
    )


def _merge(kind: type[Kind], function: Any, given: Iterable[Kind], tolerance: float, options: MergeOptions) -> Kind:
    pieces, axes = list(given), kind._AXES
    if not all(isinstance(piece, kind) for piece in pieces):
        raise TypeError(f"every piece must be a {kind.__name__}")
    handles = (getattr(_abi, kind._NAME) * len(pieces))(*(piece._handle._as_parameter_ for piece in pieces))
    places = (_abi.rsp_placement * len(pieces))()
    struct = _options(_abi.rsp_merge_options, MergeOptions, options, placements=places)

    def read(at: Any) -> Placement:
        reverse = tuple(map(bool, at.reversed[:axes]))
        return Placement(tuple(at.start[:axes]), tuple(at.end[:axes]), reverse, bool(at.swapped))

    inputs = handles, len(pieces), number("tolerance", tolerance), struct
    return _run(kind, function, inputs, outputs=lambda: {"placements": tuple(map(read, places))})


def merge_curves(curves: Iterable[Curve], *, tolerance: float, **options: Unpack[MergeOptions]) -> Curve:
    """One curve for a chain. `report.placements` tells what each piece became."""
    return _merge(Curve, lib.rsp_merge_curves, curves, tolerance, options)


def merge_surfaces(surfaces: Iterable[Surface], *, tolerance: float, **options: Unpack[MergeOptions]) -> Surface:
    """One surface for a strip or a rectangular grid, given in any order and orientation."""
    return _merge(Surface, lib.rsp_merge_surfaces, surfaces, tolerance, options)


def _reparam(function: Any, inputs: Iterable[object], with_map: bool, options: ReparamOptions) -> Curve:
    struct, map = _options(_abi.rsp_reparam_options, ReparamOptions, options), Curve._empty()
    further = [map._handle.out if with_map else None]
    return _run(Curve, function, (*inputs, struct), further, lambda: {"map": map} if map._handle._as_parameter_ else {})


def reparam_arc_length(
    curve: Curve, *, tolerance: float, with_map: bool = False, **options: Unpack[ReparamOptions]
) -> Curve:
    """By arc length, over [0, length]. Here and below, `with_map` puts the change of parameter in `report.map`."""
    return _reparam(
        lib.rsp_reparam_arc_length, (handle_of("curve", curve), number("tolerance", tolerance)), with_map, options
    )


def reparam_axis(
    curve: Curve, axis: ArrayLike, *, tolerance: float, with_map: bool = False, **options: Unpack[ReparamOptions]
) -> Curve:
    """So that the parameter is the coordinate along the direction `axis`."""
    inputs = handle_of("curve", curve), pointer(array("axis", axis, curve.dim)), number("tolerance", tolerance)
    return _reparam(lib.rsp_reparam_axis, inputs, with_map, options)


def reparam_match(
    curve: Curve, reference: Curve, *, tolerance: float, with_map: bool = False, **options: Unpack[ReparamOptions]
) -> Curve:
    """To stay within `tolerance` of `reference` at equal parameters. A ToleranceError's report has the verdict."""
    return _reparam(
        lib.rsp_reparam_match,
        (handle_of("curve", curve), handle_of("reference", reference), number("tolerance", tolerance)),
        with_map,
        options,
    )


def reparam_radial(
    curve: Curve,
    reference: Curve,
    centre: ArrayLike,
    *,
    tolerance: float,
    with_map: bool = False,
    **options: Unpack[ReparamOptions],
) -> Curve:
    """So that it and `reference` lie on one ray from the (x, y) of `centre`, within the angle `tolerance`."""
    inputs = (
        handle_of("curve", curve),
        handle_of("reference", reference),
        pointer(array("centre", centre, 2)),
        number("tolerance", tolerance),
    )
    return _reparam(lib.rsp_reparam_radial, inputs, with_map, options)


def reparam_by_map(
    curve: Curve,
    profile: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    with_map: bool = False,
    **options: Unpack[ReparamOptions],
) -> Curve:
    """The curve at the values of a monotone scalar `profile`: a function over `domain`, a Curve or a Source."""
    inputs = handle_of("curve", curve), as_source(profile, domain, vectorized)._handle, number("tolerance", tolerance)
    return _reparam(lib.rsp_reparam_by_map, inputs, with_map, options)


def reparam_inverse(function: Curve, *, tolerance: float, **options: Unpack[ReparamOptions]) -> Curve:
    """The inverse of a rising or falling curve of dimension 1."""
    struct = _options(_abi.rsp_reparam_options, ReparamOptions, options)
    return _run(
        Curve, lib.rsp_reparam_inverse, (handle_of("function", function), number("tolerance", tolerance), struct)
    )
