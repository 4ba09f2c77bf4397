"""NURBS curves, with their exact operations and measures."""

from __future__ import annotations

from ctypes import byref, c_int32
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _ezdxf, _ocp, _rhino3dm, _scipy
from ._abi import lib
from ._arc import ArcPiece, read_arc
from ._calls import Handle, call, floats
from ._convert import Array, array, choice, copied, number, pointer, real, whole
from ._drawing import curve_svg
from ._errors import ArgumentError
from ._intersection import Intersection, find_intersections
from ._nurbs import CType, Nurbs
from ._report import Report

Interval = tuple[float, float]


class Curve(Nurbs):
    """A NURBS curve: `points` has shape (count, dim), and `knots` holds count + degree + 1 values."""

    _AXES, _NAME = 1, "curve"
    _C = CType(_NAME)

    def __init__(self, degree: int, points: ArrayLike, knots: ArrayLike, weights: ArrayLike | None = None) -> None:
        self._build([degree], points, [knots], weights)

    @property
    def report(self) -> Report[Curve] | None:
        """What the job that made it measured."""
        return self._report

    @property
    def degree(self) -> int:
        return int(lib.rsp_curve_degree(self._handle))

    @property
    def count(self) -> int:
        """The number of control points."""
        return int(lib.rsp_curve_count(self._handle))

    @cached_property
    def _net(self) -> tuple[Array, Array | None, Array]:
        weights, count = lib.rsp_curve_weights(self._handle), self.count
        return (
            copied(lib.rsp_curve_points(self._handle), count, self.dim),
            copied(weights, count) if weights else None,
            copied(lib.rsp_curve_knots(self._handle), count + self.degree + 1),
        )

    @property
    def points(self) -> Array:
        return self._net[0]

    @property
    def weights(self) -> Array | None:
        return self._net[1]

    @property
    def knots(self) -> Array:
        return self._net[2]

    @property
    def domain(self) -> Interval:
        return self._pair(lib.rsp_curve_domain)

    def _axes(self) -> list[tuple[int, Array]]:
        return [(self.degree, self.knots)]

    def __call__(self, t: ArrayLike, order: int = 0, *, side: Literal["right", "left"] = "right") -> Array:
        """The point, or its derivative of that order, at one parameter or an array: shape (*t.shape, dim)."""
        flat = real("t", t).ravel()
        # A first call without parameters checks the order before it sizes an array.
        arguments = whole("order", order), choice("side", side)
        call(lib.rsp_curve_eval_many, self._handle, None, 0, *arguments, None)
        out = np.empty((len(flat), order + 1, self.dim))
        call(lib.rsp_curve_eval_many, self._handle, pointer(flat), len(flat), *arguments, pointer(out))
        return np.ascontiguousarray(out[:, order]).reshape(*np.shape(t), self.dim)

    @staticmethod
    def _copy_of(lent: Any) -> Curve:
        """Of a curve that the library only lends."""
        view = Curve.__new__(Curve)
        view._handle = lent
        return Curve(view.degree, view.points, view.knots, view.weights)

    @staticmethod
    def _copies_of(handle: Handle, count: Any, get: Any) -> tuple[Curve, ...]:
        """Of all the curves that a list lends, by its two functions."""
        return tuple(Curve._copy_of(get(handle, index)) for index in range(count(handle)))

    def _pair(self, function: Any, *arguments: object) -> tuple[float, float]:
        first, second = floats(2, function, self._handle, *arguments)
        return first, second

    def _range(self, range: Interval | None) -> Interval:
        start, end = self.domain if range is None else range
        return start, end

    def arcs(self) -> tuple[ArcPiece, ...]:
        """The lines and arcs of a result of `fit_arcs`, or of any other curve of degree 2 with every knot doubled."""
        dim = self.dim
        return tuple(read_arc(self._handle, index, dim) for index in range(self.count // 2))

    def insert_knots(self, knots: ArrayLike) -> Curve:
        values = array("knots", knots, None)
        return self._derived(lib.rsp_curve_insert_knots, pointer(values), len(values))

    def elevate(self, degree: int) -> Curve:
        return self._derived(lib.rsp_curve_elevate, whole("degree", degree))

    def clamp(self) -> Curve:
        return self._derived(lib.rsp_curve_clamp)

    def trim(self, start: float, end: float) -> Curve:
        return self._derived(lib.rsp_curve_trim, start, end)

    def split(self, t: float) -> tuple[Curve, Curve]:
        before = Curve._empty()
        return before, self._derived(lib.rsp_curve_split, t, before._handle.out)

    def reverse(self) -> Curve:
        return self._derived(lib.rsp_curve_reverse)

    def with_domain(self, start: float, end: float) -> Curve:
        return self._derived(lib.rsp_curve_with_domain, start, end)

    def to_bezier(self) -> Curve:
        """The same curve with every inner knot repeated `degree` times."""
        return self._derived(lib.rsp_curve_to_bezier)

    def compose(self, map: Curve) -> Curve:
        """This curve at the values of a scalar curve, exactly."""
        return self._derived(lib.rsp_curve_compose, handle_of("map", map))

    def distance(self, other: Curve, accuracy: float) -> tuple[float, float, float]:
        """Proven lower and upper bounds on the largest distance at equal parameters, and about where it is."""
        lower, upper, parameter = floats(3, lib.rsp_curve_distance, self._handle, handle_of("other", other), accuracy)
        return lower, upper, parameter

    def frechet_distance(self, other: Curve, accuracy: float) -> tuple[float, float]:
        """Proven lower and upper bounds."""
        return self._pair(lib.rsp_curve_frechet_distance, handle_of("other", other), accuracy)

    def speed(self, accuracy: float, range: Interval | None = None) -> tuple[float, float]:
        """Proven bounds below the least speed and above the greatest."""
        return self._pair(lib.rsp_curve_speed, *self._range(range), accuracy)

    def length(self, accuracy: float, range: Interval | None = None) -> tuple[float, float]:
        """Proven lower and upper bounds."""
        return self._pair(lib.rsp_curve_length, *self._range(range), accuracy)

    def closest(self, point: ArrayLike, range: Interval | None = None) -> tuple[float, float]:
        """The closest parameter, and the distance there."""
        target = pointer(array("point", point, self.dim))
        return self._pair(lib.rsp_curve_closest_within, target, *self._range(range))

    def intersect(self, other: Curve, *, tolerance: float) -> tuple[Intersection, ...]:
        """Where it comes within the tolerance of another curve in the same plane, in their order along this one."""
        arguments = self._handle, handle_of("other", other), number("tolerance", tolerance)
        return find_intersections(self.dim, lib.rsp_curve_intersect, *arguments)

    def self_intersections(self, *, tolerance: float) -> tuple[Intersection, ...]:
        """As `intersect`, with itself. The seam of a closed curve is none."""
        arguments = self._handle, number("tolerance", tolerance)
        return find_intersections(self.dim, lib.rsp_curve_self_intersections, *arguments)

    def continuity(self, t: float, relative: float) -> tuple[int, int]:
        """The parametric and geometric continuity at a knot, where derivatives may differ by the share `relative`."""
        parametric, geometric = c_int32(), c_int32()
        call(lib.rsp_curve_continuity, self._handle, t, relative, byref(parametric), byref(geometric))
        return parametric.value, geometric.value

    def parameter_at_length(self, start: float, length: float, accuracy: float) -> float:
        """The parameter that lies `length` along the curve from the parameter `start`."""
        return floats(1, lib.rsp_curve_parameter_at_length, self._handle, start, length, accuracy)[0]

    def divide(self, count: int, accuracy: float) -> Array:
        """`count` parameters, equally spaced along the curve from its start to its end."""
        parameters = np.empty(whole("count", count))
        call(lib.rsp_curve_divide, self._handle, count, accuracy, pointer(parameters), None)
        return parameters

    def to_scipy(self, *, homogeneous: bool = False) -> Any:
        """A SciPy BSpline, periodic if this is. A rational curve needs `homogeneous`: (w x, w y, ..., w)."""
        from scipy.interpolate import BSpline

        coefficients = self._coefficients(homogeneous)
        is_periodic = _scipy.is_periodic(self.degree, self.knots, coefficients)
        return BSpline(self.knots.copy(), coefficients, self.degree, extrapolate="periodic" if is_periodic else True)

    @classmethod
    def from_scipy(cls, spline: Any, *, homogeneous: bool = False) -> Curve:
        """From any of SciPy's splines of one parameter. With `homogeneous`, its last coordinate is the weight."""
        return cls._from_scipy(_scipy.read(spline), homogeneous)

    def to_rhino3dm(self) -> Any:
        """A rhino3dm.NurbsCurve with the same parameters."""
        return _rhino3dm.write(self._in_plane_or_space().to_arrays("opennurbs"), self.dim)

    @classmethod
    def from_rhino3dm(cls, curve: Any) -> Curve:
        """From any of rhino3dm's curves, by way of its NURBS form."""
        return cls.from_arrays(_rhino3dm.read(curve))

    def to_ezdxf(self) -> Any:
        """A clamped ezdxf.math.BSpline, for a SPLINE's `apply_construction_tool`. Its parameter runs from 0 to 1."""
        return _ezdxf.write(self._in_plane_or_space().clamp().with_domain(0, 1).to_arrays(()))

    @classmethod
    def from_ezdxf(cls, spline: Any) -> Curve:
        """From a SPLINE entity or an ezdxf.math.BSpline, in three dimensions."""
        return cls.from_arrays(_ezdxf.read(spline))

    def to_ocp(self) -> Any:
        """A Geom_BSplineCurve, periodic if this is. A planar curve lands in z = 0."""
        return _ocp.write(self._in_plane_or_space().to_arrays("occt"), planar=False)

    def to_ocp_2d(self) -> Any:
        """A Geom2d_BSplineCurve."""
        if self.dim != 2:
            raise ArgumentError(f"the curve must have dimension 2, not {self.dim}")
        return _ocp.write(self.to_arrays("occt"), planar=True)

    @classmethod
    def from_ocp(cls, curve: Any) -> Curve:
        """Exactly, from a bounded Geom_Curve or Geom2d_Curve, or a TopoDS_Edge. Only a conic changes its parameters."""
        arrays, ends = _ocp.read(curve)
        uncut = cls.from_arrays(arrays)
        return uncut if ends is None else uncut.trim(*ends)

    def _in_plane_or_space(self) -> Curve:
        if self.dim not in (2, 3):
            raise ArgumentError(f"the curve must have dimension 2 or 3, not {self.dim}")
        return self

    def _repr_svg_(self) -> str:
        return curve_svg(self, np.unique(np.clip(self.knots, *self.domain)))


def handle_of(name: str, curve: Curve) -> Handle:
    if not isinstance(curve, Curve):
        raise TypeError(f"{name} must be a Curve, not {type(curve).__name__}; `fit` makes one of any source")
    return curve._handle
