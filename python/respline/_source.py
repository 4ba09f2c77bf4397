"""Anything that can be fitted."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._calls import Handle, callback
from ._convert import Array, array, pointer, real, set_fields, whole
from ._curve import Curve, Interval, handle_of
from ._errors import CallbackError
from ._surface import Surface

Function = Callable[..., Any]
# More than any dimension, so that the shape of the answer tells parameters from coordinates.
PROBE_COUNT = 5
ANSWER = "what the function returns"


class _Sampler:
    """Turns the caller's function into the batch callback."""

    def __init__(self, function: Function, start: float, vectorized: bool, takes_order: bool) -> None:
        self.function, self.vectorized, self.takes_order = function, vectorized, takes_order
        probe = self.evaluate(np.full(PROBE_COUNT if vectorized else 1, start), 0)
        self.by_coordinate = vectorized and probe.ndim == 2 and len(probe) != PROBE_COUNT
        self.dim = 1 if probe.ndim < 2 else probe.shape[0 if self.by_coordinate else 1]

    def evaluate(self, t: Array, order: int) -> Array:
        values: Any
        extra = (order,) if self.takes_order else ()
        if not self.vectorized:
            # Each answer is copied, since the function may hand out one buffer again and again.
            values = [real(ANSWER, self.function(one, *extra)) for one in t.tolist()]
        elif isinstance(values := self.function(t.copy(), *extra), tuple | list) and len(values) < PROBE_COUNT:
            # A coordinate may be a constant.
            values = np.broadcast_arrays(*values) if any(np.ndim(value) for value in values) else values
        try:
            return real(ANSWER, values)
        except ValueError as error:
            raise CallbackError("the function must give the same number of coordinates each time") from error

    def __call__(self, t: Any, count: int, order: int, out: Any) -> None:
        parameters = np.ctypeslib.as_array(t, (count,))
        jets = np.ctypeslib.as_array(out, (count, order + 1, self.dim))
        for k in range(order + 1):
            given = self.evaluate(parameters, k)
            values = given[:, None] if given.ndim == 1 else given.T if self.by_coordinate else given
            if values.shape != (count, self.dim):
                raise CallbackError(f"the function gave shape {given.shape} for {count} points of dimension {self.dim}")
            jets[:, k] = values


class Source:
    """A function of one parameter over `domain`, which gives a number or 1 to 4 coordinates.

    A `vectorized` function takes an array of n parameters, and gives shape (n,), (n, dim) or (dim, n). With `max_order`
    it takes a second argument, and gives the derivative of that order. `breaks` are parameters where it may not be
    smooth, and `feature_size` is the widest gap between samples. It is called once here, to learn its dimension.
    """

    dim: int
    _handle: Handle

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
            handle = Handle(_abi.source, lib.rsp_source_free, batch)
            return handle.fill(lib.rsp_source_new_batch, whole("dim", dim), start, end, batch, None, options)

        # The library checks the domain before the function sees any of it.
        make(1, function)
        sampler = _Sampler(function, start, vectorized, max_order > 0)
        self.dim, self._handle = sampler.dim, make(sampler.dim, sampler)

    def __deepcopy__(self, memo: dict[int, Any]) -> Source:
        """A source never changes, so a copy shares its handle and its function."""
        return copy.copy(self)

    @classmethod
    def _made(cls, dim: int, function: Any, *arguments: object) -> Source:
        result = cls.__new__(cls)
        result.dim = dim
        result._handle = Handle(_abi.source, lib.rsp_source_free, *arguments).fill(function, *arguments)
        return result

    @classmethod
    def from_curve(cls, curve: Curve) -> Source:
        handle = handle_of("curve", curve)
        return cls._made(curve.dim, lib.rsp_source_from_curve, handle)

    @classmethod
    def on_surface(cls, surface: Surface, uv: Curve) -> Source:
        """The curve that `uv` traces on the surface. Fits are certified."""
        return cls._made(surface.dim, lib.rsp_source_on_surface, surface._handle, handle_of("uv", uv))

    def offset(self, distance: float, normal: ArrayLike | None = None) -> Source:
        """To the left by `distance`: in the plane, or in three dimensions about the plane's `normal`."""
        direction = None if normal is None else array("normal", normal, 3)
        return self._made(self.dim, lib.rsp_source_offset, self._handle, distance, pointer(direction))

    def principal_offset(self, distance: float) -> Source:
        """Towards the centre of curvature."""
        return self._made(self.dim, lib.rsp_source_principal_offset, self._handle, distance)


Fittable = Source | Curve | Function


def as_source(source: Fittable, domain: Interval | None = None, vectorized: bool = False) -> Source:
    if isinstance(source, Source | Curve):
        if domain is not None or vectorized:
            raise TypeError("only a function takes a domain or `vectorized`; give the tolerance as tolerance=...")
        return source if isinstance(source, Source) else Source.from_curve(source)
    if not callable(source) or domain is None:
        raise TypeError("the source must be a Source, a Curve, or a function together with its domain")
    return Source(source, domain, vectorized=vectorized)
