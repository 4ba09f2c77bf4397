"""The jobs. Each returns a result within tolerance, with its `report`, or raises."""

from __future__ import annotations

from collections.abc import Iterable
from ctypes import c_uint32
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._calls import Handle
from ._convert import array, number, pointer, whole
from ._curve import Curve, Interval, handle_of
from ._errors import ArgumentError
from ._nurbs import Kind
from ._options import ElementOptions, FitOptions, HermiteOptions, MergeOptions, PolylineOptions, ReparamOptions
from ._report import Placement
from ._running import handle_array, options_struct, run, run_for_curves, run_with_map
from ._source import Fittable, Source, as_source
from ._surface import Surface

if TYPE_CHECKING:
    from typing_extensions import Unpack


def fit(
    source: Fittable,
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[FitOptions],
) -> Curve:
    """A polynomial B-spline within `tolerance`, at equal parameters, of a function, a Curve or a Source."""
    source = as_source(source, domain, vectorized)
    return run(Curve, lib.rsp_fit, (source._handle, number("tolerance", tolerance), _fit_options(options, source.dim)))


def _fit_options(options: FitOptions, dim: int) -> Any:
    fields = {}
    if (given := options.get("knots")) is not None:
        knots = array("knots", given, None)
        fields = {"knots": pointer(knots), "knot_count": len(knots)}
    return options_struct(_abi.rsp_fit_options, FitOptions, options, dim, **fields)


def fit_together(
    sources: Iterable[Fittable],
    domain: Interval | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[FitOptions],
) -> tuple[Curve, ...]:
    """One spline for each source, all on one knot vector. `domain` and `vectorized` are for the functions."""
    given = list(sources)
    # Without a function among them, the others refuse its arguments, as in `fit`.
    exempt = () if all(isinstance(own, Source | Curve) for own in given) else (Source, Curve)
    made = [as_source(own) if isinstance(own, exempt) else as_source(own, domain, vectorized) for own in given]
    handles = (_abi.source * len(made))(*(own._handle._as_parameter_ for own in made))
    struct = _fit_options(options, made[0].dim if made else 1)
    return run_for_curves(lib.rsp_fit_together, (handles, len(made), number("tolerance", tolerance), struct))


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
    struct = options_struct(_abi.rsp_element_options, ElementOptions, options, source.dim, **fields)
    elements = Handle(_abi.elements, lib.rsp_elements_free)

    def outputs() -> dict[str, Any]:
        return {"elements": Curve._copies_of(elements, lib.rsp_elements_count, lib.rsp_elements_curve)}

    return run(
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
    struct = options_struct(_abi.rsp_hermite_options, HermiteOptions, options)
    return run(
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
    struct = options_struct(_abi.rsp_polyline_options, PolylineOptions, options)
    return run(
        Curve,
        lib.rsp_fit_polyline,
        (as_source(source, domain, vectorized)._handle, number("tolerance", tolerance), struct),
    )


def _merge(kind: type[Kind], function: Any, given: Iterable[Kind], tolerance: float, options: MergeOptions) -> Kind:
    pieces, axes = list(given), kind._AXES
    handles = handle_array(kind, pieces)
    places = (_abi.rsp_placement * len(pieces))()
    struct = options_struct(_abi.rsp_merge_options, MergeOptions, options, placements=places)

    def read(at: Any) -> Placement:
        reverse = tuple(map(bool, at.reversed[:axes]))
        return Placement(tuple(at.start[:axes]), tuple(at.end[:axes]), reverse, bool(at.swapped))

    inputs = handles, len(pieces), number("tolerance", tolerance), struct
    return run(kind, function, inputs, outputs=lambda: {"placements": tuple(map(read, places))})


def merge_curves(curves: Iterable[Curve], *, tolerance: float, **options: Unpack[MergeOptions]) -> Curve:
    """One curve for a chain. `report.placements` tells what each piece became."""
    return _merge(Curve, lib.rsp_merge_curves, curves, tolerance, options)


def merge_surfaces(surfaces: Iterable[Surface], *, tolerance: float, **options: Unpack[MergeOptions]) -> Surface:
    """One surface for a strip or a rectangular grid, given in any order and orientation."""
    return _merge(Surface, lib.rsp_merge_surfaces, surfaces, tolerance, options)


def _reparam(function: Any, inputs: Iterable[object], with_map: bool, options: ReparamOptions) -> Curve:
    return run_with_map(
        function, (*inputs, options_struct(_abi.rsp_reparam_options, ReparamOptions, options)), with_map
    )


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
    struct = options_struct(_abi.rsp_reparam_options, ReparamOptions, options)
    return run(
        Curve, lib.rsp_reparam_inverse, (handle_of("function", function), number("tolerance", tolerance), struct)
    )
