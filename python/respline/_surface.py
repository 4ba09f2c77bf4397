"""NURBS surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _scipy
from ._abi import lib
from ._calls import call
from ._convert import Array, array, both_axes, copied, pointer, real, whole
from ._curve import Curve, Interval
from ._nurbs import CType, Nurbs


class Surface(Nurbs):
    """A NURBS surface: `points` has shape (count_u, count_v, dim), and `degree` and `knots` hold u then v."""

    _AXES, _NAME = 2, "surface"
    _C = CType(_NAME)

    def __init__(
        self, degree: tuple[int, int], points: ArrayLike, knots: Sequence[ArrayLike], weights: ArrayLike | None = None
    ) -> None:
        self._build(degree, points, knots, weights)

    @property
    def degree(self) -> tuple[int, int]:
        return lib.rsp_surface_degree(self._handle, 0), lib.rsp_surface_degree(self._handle, 1)

    @property
    def count(self) -> tuple[int, int]:
        return lib.rsp_surface_count(self._handle, 0), lib.rsp_surface_count(self._handle, 1)

    @cached_property
    def _net(self) -> tuple[Array, Array | None, tuple[Array, Array]]:
        weights = lib.rsp_surface_weights(self._handle)
        u, v = (copied(lib.rsp_surface_knots(self._handle, i), self.count[i] + self.degree[i] + 1) for i in (0, 1))
        points = copied(lib.rsp_surface_points(self._handle), *self.count, self.dim)
        return points, copied(weights, *self.count) if weights else None, (u, v)

    @property
    def points(self) -> Array:
        return self._net[0]

    @property
    def weights(self) -> Array | None:
        return self._net[1]

    @property
    def knots(self) -> tuple[Array, Array]:
        return self._net[2]

    @property
    def domain(self) -> tuple[tuple[float, float], tuple[float, float]]:
        u, v = ((float(knots[degree]), float(knots[-degree - 1])) for degree, knots in self._axes())
        return u, v

    def _axes(self) -> list[tuple[int, Array]]:
        return list(zip(self.degree, self.knots, strict=True))

    def __call__(self, u: ArrayLike, v: ArrayLike, order: tuple[int, int] = (0, 0)) -> Array:
        """The point, or its partial derivative of those orders. `u` and `v` are broadcast against each other."""
        along_u, along_v = (whole("order", value, bits=8) for value in order)
        uv = np.stack(np.broadcast_arrays(real("u", u), real("v", v)), axis=-1)
        highest = max(along_u, along_v)
        # A first call without parameters checks the order before it sizes an array.
        call(lib.rsp_surface_eval_many, self._handle, None, 0, highest, None)
        jets = np.empty((*uv.shape[:-1], highest + 1, highest + 1, self.dim))
        uv = np.ascontiguousarray(uv)
        call(lib.rsp_surface_eval_many, self._handle, pointer(uv), uv.size // 2, highest, pointer(jets))
        return np.ascontiguousarray(jets[..., along_u, along_v, :])

    def isocurve(self, axis: int, t: float) -> Curve:
        """The curve on which the parameter of `axis`, 0 for u or 1 for v, is `t`."""
        result = Curve._empty()
        result._handle.fill(lib.rsp_surface_isocurve, self._handle, whole("axis", axis), t)
        return result

    def trim(self, u: Interval | None = None, v: Interval | None = None) -> Surface:
        """The part over these ranges, clamped. One that is left out is the whole."""
        ranges = array(
            "the ranges",
            [own if given is None else given for given, own in zip((u, v), self.domain, strict=True)],
            2,
            2,
        )
        return self._derived(lib.rsp_surface_trim, *ranges.flat)

    def insert_knots(self, axis: int, knots: ArrayLike) -> Surface:
        values = array("knots", knots, None)
        return self._derived(lib.rsp_surface_insert_knots, whole("axis", axis), pointer(values), len(values))

    def elevate(self, degree: int | tuple[int, int]) -> Surface:
        return self._derived(lib.rsp_surface_elevate, *(whole("degree", own) for own in both_axes("degree", degree)))

    def reverse(self, axis: int) -> Surface:
        return self._derived(lib.rsp_surface_reverse, whole("axis", axis))

    def swap_axes(self) -> Surface:
        return self._derived(lib.rsp_surface_swap_axes)

    def to_scipy(self, *, homogeneous: bool = False) -> Any:
        """A scipy.interpolate.NdBSpline. A rational surface needs `homogeneous`, which gives (w x, w y, ..., w)."""
        from scipy.interpolate import NdBSpline

        return NdBSpline(tuple(knots.copy() for knots in self.knots), self._coefficients(homogeneous), self.degree)

    @classmethod
    def from_scipy(cls, spline: Any, *, homogeneous: bool = False) -> Surface:
        """From any of SciPy's splines of two parameters. With `homogeneous`, its last coordinate is the weight."""
        return cls._from_scipy(_scipy.read(spline), homogeneous)
