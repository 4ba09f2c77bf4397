"""Curves and surfaces as plain arrays, in our layout or in another kernel's."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import POINTER, c_int32
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._calls import Handle
from ._convert import array, both_axes, control_points, copied, number, pointer, whole
from ._errors import ArgumentError

Flag = Literal["multiplicities", "periodic", "short_knots", "premultiplied", "u_fastest"]
Layout = Literal["step", "occt", "opennurbs", "sisl"] | Flag | Sequence[Flag]

KERNELS = {
    "step": ("multiplicities",),
    "occt": ("multiplicities", "periodic"),
    "opennurbs": ("short_knots", "premultiplied"),
    "sisl": ("premultiplied", "u_fastest"),
}
BITS = _abi.CONSTANTS["layout"]
AXES = {"curve": 1, "surface": 2}


@dataclass(frozen=True, eq=False)
class Arrays:
    """As rsp_arrays. For a surface, `degree`, `knots`, `multiplicities` and `periodic` are pairs for u and v."""

    layout: Layout
    """A kernel's name, or RSP_LAYOUT_ flags in lower case."""
    degree: Any
    points: Any
    """A surface's have shape (count_u, count_v, dim), or with "u_fastest" (count_v, count_u, dim)."""
    knots: Any
    weights: Any = None
    multiplicities: Any = None
    periodic: Any = False
    rational: bool | None = None
    """Whether there are weights. It must be given with "premultiplied": they are then the last coordinate."""
    displacement: float = 0.0
    """How far repairs have moved the shape, at most. Every job counts it in its error."""


def _bits_of(layout: Layout) -> int:
    names = KERNELS.get(layout, (layout,)) if isinstance(layout, str) else layout
    if not hasattr(names, "__iter__"):
        raise TypeError(f"layout must be a name or a tuple of names, not {layout!r}")
    if unknown := set(names) - BITS.keys():
        raise ArgumentError(
            f"layout has {unknown.pop()!r}; it must be one name of {list(KERNELS)}, or a tuple from {list(BITS)}"
        )
    return sum(BITS[name] for name in set(names))


def plain_struct(kind: str, degrees: Any, points: ArrayLike, knots: Any, weights: Any) -> Any:
    """An rsp_arrays in our own layout. `degrees` and `knots` have an item for each direction."""
    axes = AXES[kind]
    points = control_points(points, axes)
    if len(degrees) != axes or len(knots) != axes:
        raise ArgumentError(f"a {kind} needs {axes} degrees and {axes} knot vectors")
    struct = _abi.rsp_arrays()
    struct.dim, struct.points = whole("dim", points.shape[-1]), pointer(points)
    # Files give a polynomial shape an empty list of weights.
    if weights is not None and np.size(weights):
        struct.rational, struct.weights = 1, pointer(array("weights", weights, *points.shape[:-1]))
    for axis, (degree, given) in enumerate(zip(degrees, knots, strict=True)):
        values = array("knots", given, None)
        struct.degree[axis], struct.count[axis] = whole("degree", degree), points.shape[axis]
        struct.knot_count[axis], struct.knots[axis] = len(values), pointer(values)
    return struct


def struct_of(kind: str, arrays: Arrays) -> Any:
    if not isinstance(arrays, Arrays):
        raise TypeError(f"arrays must be respline.Arrays, not {type(arrays).__name__}")

    def by_axis(name: str) -> tuple[Any, ...]:
        return (getattr(arrays, name),) if kind == "curve" else both_axes(name, getattr(arrays, name))

    struct = plain_struct(kind, by_axis("degree"), arrays.points, by_axis("knots"), arrays.weights)
    struct.layout, struct.displacement = _bits_of(arrays.layout), number("displacement", arrays.displacement)
    if struct.layout & BITS["premultiplied"]:
        if arrays.rational is None or struct.rational:
            raise ArgumentError("this layout takes no weights; say with `rational` whether the points end in one")
        struct.rational = bool(arrays.rational)
        struct.dim -= bool(arrays.rational and struct.dim)
    elif arrays.rational and not struct.rational:
        raise ArgumentError("rational is set, but there are no weights")
    if kind == "surface" and struct.layout & BITS["u_fastest"]:
        struct.count[:] = struct.count[::-1]
    for axis, (periodic, given) in enumerate(zip(by_axis("periodic"), by_axis("multiplicities"), strict=True)):
        struct.periodic[axis] = bool(periodic)
        if given is not None:
            repeats = array("multiplicities", given, struct.knot_count[axis])
            if not np.all((repeats == repeats.round()) & (abs(repeats) < 2**31)):
                raise ArgumentError("multiplicities must be small whole numbers")
            struct.multiplicities[axis] = pointer(repeats.astype(np.int32), c_int32)
        elif struct.layout & BITS["multiplicities"]:
            raise ArgumentError("this layout needs multiplicities")
    return struct


def exported(kind: str, handle: Handle, layout: Layout) -> Arrays:
    owner = Handle(POINTER(_abi.rsp_arrays), _abi.lib.rsp_arrays_free)
    owner.fill(getattr(_abi.lib, f"rsp_{kind}_export"), handle, _bits_of(layout))
    struct, axes = owner._as_parameter_.contents, AXES[kind]

    def by_axis(values: Sequence[Any]) -> Any:
        return values[0] if kind == "curve" else tuple(values)

    def lists(lent: Any) -> Any:
        return by_axis([copied(lent[axis], struct.knot_count[axis]) for axis in range(axes)]) if lent[0] else None

    counts = struct.count[:axes][:: -1 if struct.layout & BITS["u_fastest"] else 1]
    width = struct.dim + bool(struct.rational and struct.layout & BITS["premultiplied"])
    return Arrays(
        layout,
        by_axis(struct.degree),
        copied(struct.points, *counts, width),
        lists(struct.knots),
        copied(struct.weights, *counts) if struct.weights else None,
        lists(struct.multiplicities),
        by_axis([bool(flag) for flag in struct.periodic]),
        bool(struct.rational),
        struct.displacement,
    )
