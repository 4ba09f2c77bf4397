"""Python values to C and back, checked so that the library never reads past an array."""

from __future__ import annotations

import ctypes
import math
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._errors import ArgumentError

Array = NDArray[np.float64]
# The fields whose constants are not named after them.
GROUPS = {
    "kind": "constraint",
    "refit_operator": "operator",
    "map_kind": "map",
    "inverse_measure": "inverse",
    "form": "outline",
}


def real(name: str, values: Any) -> Array:
    """A copy as doubles. NumPy alone would drop an imaginary part, and turn None into NaN."""
    given = np.asarray(values)
    if given.dtype.kind == "c" or values is None:
        raise TypeError(f"{name} must be real, not {'None' if values is None else 'complex'}")
    return given.astype(np.float64, order="C")


def array(name: str, values: ArrayLike, *shape: int | None) -> Array:
    """Contiguous doubles of the given shape, in which None is any length."""
    return shaped(name, real(name, values), *shape)


def shaped(name: str, values: Array, *shape: int | None) -> Array:
    result = values if values.ndim else values.reshape(1)
    fits = result.ndim == len(shape)
    if fits and shape.count(None) < len(shape):
        fits = all(want in (None, got) for want, got in zip(shape, result.shape, strict=True))
    if not fits:
        wanted = ", ".join("any" if length is None else str(length) for length in shape)
        raise ArgumentError(f"{name} has shape {result.shape}; it must be ({wanted})")
    return result


def both_axes(name: str, value: Any) -> tuple[Any, Any]:
    """A pair for u and v, from a pair or from one value for both."""
    if not hasattr(value, "__len__"):
        return value, value
    if len(value) != 2:
        raise ArgumentError(f"{name} has {len(value)} items; it must have one for u and one for v")
    return value[0], value[1]


def control_points(values: ArrayLike, axes: int) -> Array:
    """Scalar values become points of dimension 1."""
    points = real("points", values)
    return shaped("points", points[..., None] if points.ndim == axes else points, *[None] * (axes + 1))


def pointer(values: NDArray[Any] | None, kind: Any = ctypes.c_double) -> Any:
    """It keeps the array alive, and so does a struct that it is stored in. NumPy's `data_as` does only the first."""
    if values is None:
        return None
    return ctypes.pointer(kind.from_buffer(values) if values.size else kind())


def copied(values: Any, *shape: int) -> Array:
    """A read-only copy of an array that the library lends."""
    lent = ctypes.string_at(values, math.prod(shape) * ctypes.sizeof(values._type_))
    result: Array = np.ndarray(shape, values._type_._type_, lent).copy()
    result.setflags(write=False)
    return result


def number(name: str, value: float) -> float:
    if type(value) is float:
        return value
    try:
        return ctypes.c_double(value).value
    except TypeError:
        raise TypeError(f"{name} must be a real number, not {value!r}") from None


def whole(name: str, value: int, bits: int = 32) -> int:
    """ctypes would wrap a number that does not fit."""
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not 0 <= operator.index(value) < 2**bits:
        raise ArgumentError(f"{name} is {value}, which is out of range")
    return operator.index(value)


def choice(name: str, value: str, struct: str = "") -> int:
    # The constants of `method` are named after the job, as in rsp_merge_options.
    group = struct.split("_")[1] if name == "method" else GROUPS.get(name, name)
    constants = _abi.CONSTANTS[group]
    if not isinstance(value, str) or value not in constants:
        raise ArgumentError(f"{name} is {value!r}; it must be one of {list(constants)}")
    return constants[value]


def set_fields(struct: Any, values: Mapping[str, Any]) -> Any:
    """None leaves a field at its default. Lists fill an array from the front, and names stand for constants."""
    kinds = struct.kinds
    for name, value in values.items():
        if value is None:
            continue
        kind = kinds[name]
        if issubclass(kind, ctypes.Array):
            items = array(name, value, None)
            if len(items) > len(getattr(struct, name)):
                raise ArgumentError(f"{name} has {len(items)} values, which is too many")
            value = kind(*items)
        elif kind is ctypes.c_int32:
            value = choice(name, value, type(struct).__name__)
        elif kind in (ctypes.c_uint32, ctypes.c_uint64):
            value = whole(name, bool(value) if isinstance(value, np.bool_) else value, 8 * ctypes.sizeof(kind))
        setattr(struct, name, value)
    return struct
