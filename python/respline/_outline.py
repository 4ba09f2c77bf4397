"""Offsets of whole outlines."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _abi
from ._abi import lib
from ._convert import array, number
from ._curve import Curve
from ._errors import ArgumentError
from ._options import OutlineOptions
from ._running import handle_array, options_struct, run_for_curves

if TYPE_CHECKING:
    from typing_extensions import Unpack


def offset_outline(
    curves: Curve | Iterable[Curve], distance: float, *, tolerance: float, **options: Unpack[OutlineOptions]
) -> tuple[Curve, ...]:
    """The points at `distance` to the left of planar curves, with corners joined and loops trimmed.

    The curves come head to tail, and a gap above the tolerance starts a new chain. Each result carries the report.
    """
    pieces = [curves] if isinstance(curves, Curve) else list(curves)
    if (normal := options.get("normal")) is not None and not array("normal", normal, 3).any():
        raise ArgumentError("normal is zero")
    struct = options_struct(_abi.rsp_outline_options, OutlineOptions, options)
    sizes = number("distance", distance), number("tolerance", tolerance)
    return run_for_curves(lib.rsp_offset_outline, (handle_array(Curve, pieces), len(pieces), *sizes, struct))
