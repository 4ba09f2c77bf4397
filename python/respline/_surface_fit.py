"""The fit of a surface."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _abi
from ._convert import array, both_axes, number, pointer, whole
from ._errors import ArgumentError
from ._options import SurfaceFitOptions
from ._running import MAY_BE_ZERO, options_struct, run
from ._sampler import Function
from ._surface import Surface
from ._surface_source import Rectangle, SurfaceSource, as_surface_source

if TYPE_CHECKING:
    from typing_extensions import Unpack

PAIRS = ("degree", "end_derivatives", "max_multiplicity", "periodic")


def fit_surface(
    source: SurfaceSource | Surface | Function,
    domain: Rectangle | None = None,
    *,
    tolerance: float,
    vectorized: bool = False,
    **options: Unpack[SurfaceFitOptions],
) -> Surface:
    """A polynomial B-spline surface within `tolerance`, at equal (u, v), of a function, a Surface or a SurfaceSource.

    Options along one parameter take a pair for u and v, in which None is the default, or one value for both.
    """
    source = as_surface_source(source, domain, vectorized)
    given: dict[str, Any] = dict(options)
    pairs = {name: both_axes(name, given.pop(name, None)) for name in PAIRS}
    knots = [
        None if values is None else array("knots", values, None)
        for values in both_axes("knots", given.pop("knots", None))
    ]
    struct = options_struct(_abi.rsp_surface_fit_options, SurfaceFitOptions, given)
    for name, pair in pairs.items():
        for axis, value in enumerate(pair):
            if value == 0 and name not in MAY_BE_ZERO:
                raise ArgumentError(f"{name} cannot be 0; leave it out for the default")
            getattr(struct, name)[axis] = (
                0 if value is None else whole(name, bool(value) if name == "periodic" else value)
            )
    for axis, values in enumerate(knots):
        struct.knot_count[axis], struct.knots[axis] = 0 if values is None else len(values), pointer(values)
    return run(Surface, _abi.lib.rsp_fit_surface, (source._handle, number("tolerance", tolerance), struct))
