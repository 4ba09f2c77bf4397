"""Anything that can be fitted."""

from __future__ import annotations

from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._calls import Handle, callback
from ._convert import array, pointer, set_fields, whole
from ._curve import Curve, Interval, handle_of
from ._sampler import Function, Sampler
from ._shared_source import SharedSource
from ._surface import Surface
from ._surface_source import SurfaceSource


class Source(SharedSource):
    """A function of one parameter over `domain`, which gives a number or 1 to 4 coordinates.

    A `vectorized` function takes an array of n parameters, and gives shape (n,), (n, dim) or (dim, n). With `max_order`
    it takes a second argument, and gives the derivative of that order. `breaks` are parameters where it may not be
    smooth, and `feature_size` is the widest gap between samples. It is called once here, to learn its dimension.
    """

    _C_TYPE = _abi.source, lib.rsp_source_free
    dim: int

    def __init__(
        self,
        function: Function,
        domain: Interval,
        *,
        vectorized: bool = False,
        max_order: int = 0,
        breaks: ArrayLike = (),
        feature_size: float | None = None,
    ) -> None:
        start, end = map(float, domain)
        options = set_fields(_abi.rsp_source_options(), {"max_order": max_order, "feature_size": feature_size})
        if len(breaks := array("breaks", breaks, None)):
            options.break_count, options.breaks = len(breaks), pointer(breaks)

        def make(dim: int, body: Function) -> Handle:
            batch = callback(_abi.rsp_curve_batch_fn, body)
            handle = self._new_handle(batch)
            return handle.fill(lib.rsp_source_new_batch, whole("dim", dim), start, end, batch, None, options)

        # The library checks the domain before the function sees any of it.
        make(1, function)
        sampler = Sampler(function, [start], vectorized, max_order > 0)
        self.dim, self._handle = sampler.dim, make(sampler.dim, sampler.jets)

    @classmethod
    def from_curve(cls, curve: Curve) -> Source:
        handle = handle_of("curve", curve)
        return cls._made(curve.dim, lib.rsp_source_from_curve, handle)

    @classmethod
    def on_surface(cls, surface: Surface, uv: Curve) -> Source:
        """The curve that `uv` traces on the surface. Fits are certified."""
        if isinstance(surface, SurfaceSource):
            raise TypeError("surface must be a Surface; `on_surface_source` takes a SurfaceSource")
        return cls._made(surface.dim, lib.rsp_source_on_surface, surface._handle, handle_of("uv", uv))

    @classmethod
    def on_surface_source(cls, surface: SurfaceSource | Surface, uv: Curve) -> Source:
        """The same on a function or an offset, inside its domain. The error of a fit is then an estimate."""
        if not isinstance(surface, SurfaceSource):
            surface = SurfaceSource.from_surface(surface)
        return cls._made(surface.dim, lib.rsp_source_on_surface_source, surface._handle, handle_of("uv", uv))

    def offset(self, distance: float, normal: ArrayLike | None = None) -> Source:
        """To the left by `distance`: in the plane, or in three dimensions about the plane's `normal`."""
        direction = None if normal is None else array("normal", normal, 3)
        return self._made(self.dim, lib.rsp_source_offset, self._handle, distance, pointer(direction))

    def principal_offset(self, distance: float) -> Source:
        """Towards the centre of curvature."""
        return self._made(self.dim, lib.rsp_source_principal_offset, self._handle, distance)


Fittable = Source | Curve | Function


def as_source(source: Fittable, domain: Interval | None = None, vectorized: bool = False) -> Source:
    if isinstance(source, (Curve, Source)):
        if domain is not None or vectorized:
            raise TypeError("only a function takes a domain or `vectorized`; give the tolerance as tolerance=...")
        return Source.from_curve(source) if isinstance(source, Curve) else source
    if not callable(source) or domain is None:
        raise TypeError("the source must be a Source, a Curve, or a function together with its domain")
    return Source(source, domain, vectorized=vectorized)
