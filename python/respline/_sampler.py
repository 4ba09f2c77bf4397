"""The caller's Python functions as the library's callbacks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._convert import Array, real
from ._errors import CallbackError

Function = Callable[..., Any]
# More than any dimension, so that the shape of the answer tells parameters from coordinates.
PROBE_COUNT = 5
ANSWER = "what the function returns"


class Sampler:
    """Turns the caller's function of one or two parameters into the batch callback."""

    def __init__(self, function: Function, start: list[float], vectorized: bool, takes_order: bool) -> None:
        self.function, self.vectorized, self.takes_order = function, vectorized, takes_order
        probe = self.evaluate(np.tile(start, (PROBE_COUNT if vectorized else 1, 1)), 0)
        self.by_coordinate = vectorized and probe.ndim == 2 and len(probe) != PROBE_COUNT
        self.dim = 1 if probe.ndim < 2 else probe.shape[0 if self.by_coordinate else 1]

    def evaluate(self, places: Array, order: int) -> Array:
        """`places` has a row of parameters for each point."""
        values: Any
        extra = (order,) if self.takes_order else ()
        if not self.vectorized:
            # Each answer is copied, since the function may hand out one buffer again and again.
            values = [real(ANSWER, self.function(*one, *extra)) for one in places.tolist()]
        elif isinstance(values := self.function(*places.T.copy(), *extra), tuple | list) and len(values) < PROBE_COUNT:
            # A coordinate may be a constant.
            values = np.broadcast_arrays(*values) if any(np.ndim(value) for value in values) else values
        try:
            return real(ANSWER, values)
        except ValueError as error:
            raise CallbackError("the function must give the same number of coordinates each time") from error

    def checked(self, places: Array, order: int) -> Array:
        given = self.evaluate(places, order)
        values = given[:, None] if given.ndim == 1 else given.T if self.by_coordinate else given
        if values.shape != (len(places), self.dim):
            raise CallbackError(
                f"the function gave shape {given.shape} for {len(places)} points of dimension {self.dim}"
            )
        return values

    def jets(self, t: Any, count: int, order: int, out: Any) -> None:
        """For a curve."""
        jets = np.ctypeslib.as_array(out, (count, order + 1, self.dim))
        for k in range(order + 1):
            jets[:, k] = self.checked(np.ctypeslib.as_array(t, (count, 1)), k)

    def points(self, uv: Any, count: int, out: Any) -> None:
        """For a surface."""
        np.ctypeslib.as_array(out, (count, self.dim))[:] = self.checked(np.ctypeslib.as_array(uv, (count, 2)), 0)
