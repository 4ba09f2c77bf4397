"""Constraints for `fit` and `fit_elements`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._calls import Handle, callback
from ._convert import array, set_fields
from ._curve import Curve, Interval
from ._errors import ArgumentError
from ._source import Source, as_source

ConstraintFunction = Callable[[Curve], tuple[float, ArrayLike]]


def _evaluate(function: ConstraintFunction, lent: Any, value: Any, gradient: Any) -> None:
    # The function may keep the candidate, so it gets a copy.
    candidate = Curve._copy_of(lent)
    value[0], slopes = function(candidate)
    shape = candidate.points.shape
    np.ctypeslib.as_array(gradient, shape)[:] = array("gradient", slopes, *shape)


class Constraint:
    """One condition that the result of a fit must meet. Make it with one of the class methods."""

    def __init__(self, kind: str, **fields: Any) -> None:
        if fields.get("range") is not None and not np.any(fields["range"]):
            raise ArgumentError("a range from 0 to 0 is empty")
        self._fields = {"kind": kind, **fields}

    @classmethod
    def point(cls, parameter: float, vector: ArrayLike, order: int = 0) -> Constraint:
        """At `parameter`, the point or its derivative of that order equals `vector`."""
        return cls("point", parameter=parameter, vector=vector, order=order)

    @classmethod
    def tangent(cls, parameter: float, vector: ArrayLike) -> Constraint:
        """At `parameter`, the curve heads in the direction `vector`."""
        return cls("tangent", parameter=parameter, vector=vector)

    @classmethod
    def area(cls, value: float) -> Constraint:
        """The signed area between a planar curve and its chord, positive anticlockwise."""
        return cls("area", value=value)

    @classmethod
    def plane(cls, vector: ArrayLike, value: float, range: Interval | None = None) -> Constraint:
        """All along `range`, the dot product of `vector` and the curve is at least `value`."""
        return cls("plane", vector=vector, value=value, range=range)

    @classmethod
    def left_of(cls, source: Source | Curve, range: Interval | None = None) -> Constraint:
        return cls("left_of", source=as_source(source), range=range)

    @classmethod
    def right_of(cls, source: Source | Curve, range: Interval | None = None) -> Constraint:
        return cls("right_of", source=as_source(source), range=range)

    @classmethod
    def zero(cls, function: ConstraintFunction) -> Constraint:
        """`function` gives, for a candidate, a value that must be zero and its gradient in the shape of the points."""
        return cls("zero", eval=function)

    @classmethod
    def at_most_zero(cls, function: ConstraintFunction) -> Constraint:
        return cls("at_most_zero", eval=function)

    @classmethod
    def open_loop(cls) -> Constraint:
        """A planar cubic has its loops opened, and is proven not to cross itself."""
        return cls("open_loop")

    def _struct(self, dim: int) -> Any:
        fields = dict(self._fields)
        if "vector" in fields:
            fields["vector"] = array("vector", fields["vector"], dim)
        if "source" in fields:
            fields["source"] = fields["source"]._handle._as_parameter_
        if "eval" in fields:
            fields["eval"] = callback(_abi.rsp_constraint_fn, partial(_evaluate, fields["eval"]))
        return set_fields(_abi.rsp_constraint(), fields)


def constraint_set(dim: int, constraints: Sequence[Constraint]) -> Handle:
    structs = [constraint._struct(dim) for constraint in constraints]
    items = (_abi.rsp_constraint * len(structs))(*structs)
    handle = Handle(_abi.constraints, lib.rsp_constraints_free, structs, *constraints)
    return handle.fill(lib.rsp_constraints_new, dim, items, len(structs))
