"""Any surface that can be fitted."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._calls import Handle, callback
from ._convert import array, both_axes, number, pointer, whole
from ._curve import Interval
from ._sampler import Function, Sampler
from ._shared_source import SharedSource
from ._surface import Surface

Rectangle = tuple[Interval, Interval]


class SurfaceSource(SharedSource):
    """A function of (u, v) over `domain`, which is ((u0, u1), (v0, v1)). It gives a number or 1 to 4 coordinates.

    A `vectorized` function takes two arrays of n parameters, and gives shape (n,), (n, dim) or (dim, n). `breaks` holds
    the u and the v of lines along which it may not be smooth, and `feature_size` is the widest gap between samples: one
    number, or one for each parameter. It is called once here, to learn its dimension.
    """

    _C_TYPE = _abi.surface_source, lib.rsp_surface_source_free
    dim: int

    def __init__(
        self,
        function: Function,
        domain: Rectangle,
        *,
        vectorized: bool = False,
        breaks: Sequence[ArrayLike] = ((), ()),
        feature_size: float | tuple[float | None, float | None] | None = None,
    ) -> None:
        ranges = array("domain", domain, 2, 2)
        options = _abi.rsp_surface_source_options()
        for axis, size in enumerate(both_axes("feature_size", feature_size)):
            options.feature_size[axis] = 0.0 if size is None else number("feature_size", size)
        lines = [array("breaks", values, None) for values in both_axes("breaks", breaks)]
        for axis, values in enumerate(lines):
            options.break_count[axis], options.breaks[axis] = len(values), pointer(values if len(values) else None)

        def make(dim: int, body: Function) -> Handle:
            batch = callback(_abi.rsp_surface_batch_fn, body)
            handle = self._new_handle(batch)
            return handle.fill(lib.rsp_surface_source_new_batch, whole("dim", dim), *ranges.flat, batch, None, options)

        # The library checks the domain before the function sees any of it.
        make(1, function)
        sampler = Sampler(function, ranges[:, 0].tolist(), vectorized, takes_order=False)
        self.dim, self._handle = sampler.dim, make(sampler.dim, sampler.points)

    @classmethod
    def from_surface(cls, surface: Surface) -> SurfaceSource:
        if not isinstance(surface, Surface):
            raise TypeError(f"surface must be a Surface, not {type(surface).__name__}")
        return cls._made(surface.dim, lib.rsp_surface_source_from_surface, surface._handle)

    def offset(self, distance: float) -> SurfaceSource:
        """By `distance` along the unit normal S_u x S_v."""
        return self._made(self.dim, lib.rsp_surface_source_offset, self._handle, number("distance", distance))


def as_surface_source(
    source: SurfaceSource | Surface | Function, domain: Rectangle | None, vectorized: bool
) -> SurfaceSource:
    if isinstance(source, SurfaceSource | Surface):
        if domain is not None or vectorized:
            raise TypeError("only a function takes a domain or `vectorized`; give the tolerance as tolerance=...")
        return source if isinstance(source, SurfaceSource) else SurfaceSource.from_surface(source)
    if not callable(source) or domain is None:
        raise TypeError("the source must be a SurfaceSource, a Surface, or a function together with its domain")
    return SurfaceSource(source, domain, vectorized=vectorized)
