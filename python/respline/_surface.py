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
from ._convert import Array, copied, pointer, whole
from ._nurbs import Nurbs


class Surface(Nurbs):
    """A NURBS surface: `points` has shape (count_u, count_v, dim), and `degree` and `knots` hold u then v."""

    _AXES, _NAME = 2, "surface"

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
        us, vs = np.broadcast_arrays(u, v)
        highest = max(along_u, along_v)
        jet, result = np.empty((highest + 1, highest + 1, self.dim)), np.empty((*us.shape, self.dim))
        out = pointer(jet)
        for index in np.ndindex(us.shape):
            call(lib.rsp_surface_eval, self._handle, us[index], vs[index], highest, out)
            result[index] = jet[along_u, along_v]
        return result

    def to_scipy(self, *, homogeneous: bool = False) -> Any:
        """A scipy.interpolate.NdBSpline. A rational surface needs `homogeneous`, which gives (w x, w y, ..., w)."""
        from scipy.interpolate import NdBSpline

        return NdBSpline(tuple(knots.copy() for knots in self.knots), self._coefficients(homogeneous), self.degree)

    @classmethod
    def from_scipy(cls, spline: Any, *, homogeneous: bool = False) -> Surface:
        """From any of SciPy's splines of two parameters. With `homogeneous`, its last coordinate is the weight."""
        return cls._from_scipy(_scipy.read(spline), homogeneous)
