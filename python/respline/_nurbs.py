"""What curves and surfaces share: their net, their stored form, and conversion for SciPy."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from . import _abi, _layouts, _scipy
from ._calls import Handle
from ._convert import Array, control_points
from ._errors import ArgumentError
from ._report import Report, restored_report, stored_report

STORED_VERSION = 1
Kind = TypeVar("Kind", bound="Nurbs")


class CType:
    """The handle type of curves or of surfaces, and the functions that both have."""

    def __init__(self, name: str) -> None:
        self.pointer = getattr(_abi, name)
        self.free, self.dim, self.load = (getattr(_abi.lib, f"rsp_{name}_{own}") for own in ("free", "dim", "import"))


class Nurbs:
    """Immutable, so any number of threads may use one at once."""

    _AXES: ClassVar[int]
    _NAME: ClassVar[str]
    _C: ClassVar[CType]
    _handle: Handle
    _read_report: Callable[[], Report] | None = None

    @cached_property
    def _report(self) -> Report | None:
        return None if self._read_report is None else self._read_report()

    @property
    def points(self) -> Array:
        raise NotImplementedError

    @property
    def weights(self) -> Array | None:
        raise NotImplementedError

    def _axes(self) -> list[tuple[int, Array]]:
        """The degree and knots of each direction."""
        raise NotImplementedError

    @property
    def dim(self) -> int:
        return int(self._C.dim(self._handle))

    @property
    def report(self) -> Report | None:
        """What the job that made it measured."""
        return self._report

    @classmethod
    def _empty(cls: type[Kind]) -> Kind:
        """For the library to fill."""
        result = cls.__new__(cls)
        result._handle = Handle(cls._C.pointer, cls._C.free)
        return result

    def _derived(self: Kind, function: Any, *arguments: object) -> Kind:
        """What an exact operation makes of it. That is never of a subclass, whose constructor would not have run."""
        kind: Any = next(kind for kind in type(self).__mro__ if Nurbs in kind.__bases__)
        result: Kind = kind._empty()
        result._handle.fill(function, self._handle, *arguments)
        return result

    def _build(self, degrees: Any, points: Any, knots: Any, weights: Any) -> None:
        self._import(_layouts.plain_struct(self._NAME, degrees, points, knots, weights))

    def _import(self, struct: Any) -> None:
        self._handle = Handle(self._C.pointer, self._C.free).fill(self._C.load, struct)

    @classmethod
    def from_arrays(cls: type[Kind], arrays: _layouts.Arrays) -> Kind:
        """From another kernel's layout."""
        result = cls.__new__(cls)
        result._import(_layouts.struct_of(cls._NAME, arrays))
        return result

    def to_arrays(self, layout: _layouts.Layout) -> _layouts.Arrays:
        """In the layout of "step", "occt", "opennurbs" or "sisl", or in that of a tuple of flags."""
        return _layouts.exported(self._NAME, self._handle, layout)

    def _coefficients(self, homogeneous: bool) -> Array:
        points, weights = self.points, self.weights
        if homogeneous:
            scale = (np.ones(points.shape[:-1]) if weights is None else weights)[..., None]
            return np.concatenate([points * scale, scale], axis=-1)
        if weights is not None and np.ptp(weights) > 0:
            raise ArgumentError(f"SciPy has no weights, and this {self._NAME} is rational; pass homogeneous=True")
        return points.copy()

    @classmethod
    def _from_scipy(cls: type[Kind], spline: _scipy.Spline, homogeneous: bool) -> Kind:
        degrees, knots, coefficients = spline
        if len(degrees) != cls._AXES:
            wanted = "BSpline" if cls._AXES == 1 else "NdBSpline"
            problem = TypeError if len(degrees) <= 2 else ArgumentError
            raise problem(f"a {cls._NAME} needs a {wanted} or its like with {cls._AXES} parameters, not {len(degrees)}")
        points, weights = control_points(coefficients, cls._AXES), None
        if homogeneous:
            weights = points[..., -1]
            if not (np.all(weights > 0) or np.all(weights < 0)):
                raise ArgumentError("the last coordinate holds the weights, which must all be above zero, or all below")
            points = points[..., :-1] / weights[..., None]
        result = cls.__new__(cls)
        result._build(degrees, points, knots, weights)
        return result

    def __getstate__(self) -> dict[str, Any]:
        weights, report = self.weights, self._report
        return {
            "version": STORED_VERSION,
            "degrees": [degree for degree, _ in self._axes()],
            "knots": [knots.tolist() for _, knots in self._axes()],
            "points": self.points.tolist(),
            "weights": None if weights is None else weights.tolist(),
            "displacement": self.to_arrays(()).displacement,
            "report": report and stored_report(report),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != STORED_VERSION:
            raise ArgumentError(f"this {self._NAME} is stored in version {state['version']}; upgrade respline")
        struct = _layouts.plain_struct(self._NAME, state["degrees"], state["points"], state["knots"], state["weights"])
        struct.displacement = state.get("displacement", 0.0)
        self._import(struct)
        if report := state["report"]:
            self._report = restored_report(report)

    def __repr__(self) -> str:
        degree = " x ".join(str(degree) for degree, _ in self._axes())
        count = " x ".join(map(str, self.points.shape[:-1]))
        rational = "" if self.weights is None else "rational "
        return f"<{rational}{type(self).__name__} of dimension {self.dim} and degree {degree}, {count} control points>"
