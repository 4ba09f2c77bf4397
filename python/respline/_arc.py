"""Lines and circular arcs, as a machine needs them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from . import _abi
from ._calls import call

Point = tuple[float, ...]


@dataclass(frozen=True)
class ArcPiece:
    """A line or a circular arc. A line has only `start` and `end`; the rest is zero."""

    is_line: bool
    start: Point
    end: Point
    centre: Point
    normal: Point
    """The unit normal of the arc's plane whose largest coordinate is positive: (0, 0, 1) in the plane."""
    radius: float
    sweep: float
    """The angle that it turns by, positive if it runs anticlockwise about `normal`."""


def read_arc(handle: Any, index: int, dim: int) -> ArcPiece:
    arc = _abi.rsp_arc()
    call(_abi.lib.rsp_curve_arc, handle, index, arc)
    start, end, centre = (tuple(point[:dim]) for point in (arc.start, arc.end, arc.centre))
    return ArcPiece(bool(arc.is_line), start, end, centre, tuple(arc.normal), arc.radius, arc.sweep)
