"""Where planar curves meet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from . import _abi
from ._calls import Handle, call

KINDS = {value: name for name, value in _abi.CONSTANTS["intersection"].items()}


@dataclass(frozen=True)
class Intersection:
    """A place where two curves meet, or one meets itself."""

    kind: Literal["transversal", "tangent", "overlap"]
    crosses: bool
    """The first curve comes from one side of the second and leaves on the other."""
    first: tuple[float, float]
    """The first curve's parameters at the start and the end. They differ only in an overlap."""
    second: tuple[float, float]
    """The second's at the same two places. They fall if it runs the other way."""
    point: tuple[float, ...]


def find_intersections(dim: int, function: Any, *arguments: object) -> tuple[Intersection, ...]:
    found = Handle(_abi.intersections, _abi.lib.rsp_intersections_free).fill(function, *arguments)

    def read(index: int) -> Intersection:
        one = _abi.rsp_intersection()
        call(_abi.lib.rsp_intersections_get, found, index, one)
        kind: Any = KINDS[one.kind]
        return Intersection(kind, bool(one.crosses), tuple(one.first), tuple(one.second), tuple(one.point[:dim]))

    return tuple(map(read, range(_abi.lib.rsp_intersections_count(found))))
