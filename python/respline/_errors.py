"""One exception for each status."""

from __future__ import annotations

from typing import Any

from ._report import Report


class Error(Exception):
    """A call that the library refused or could not finish. The message names the cause."""

    status: int = 0
    """The value of the RSP_ERR_ constant."""
    report: Report | None = None
    """What a job had measured when it failed."""
    best: Any = None
    """With `keep_best`, the best result found: a Curve, a Surface, or for `fit_together` a tuple of curves."""


class ArgumentError(Error, ValueError):
    """NaN, a bad knot vector or shape, a value out of range, options that conflict."""

    status = 1


class CallbackError(Error):
    """A callback gave a value that is not finite, or of the wrong shape."""

    status = 2


class ToleranceError(Error):
    """The tolerance was not met within the budget, or is below what doubles can resolve."""

    status = 3


class GapError(Error):
    """A jump in a source, or pieces that do not meet."""

    status = 4


class DegenerateError(Error):
    """Zero length, no normal or the like, where the job needs one."""

    status = 5


class NotMonotoneError(Error):
    """Not invertible, not monotone along the axis, or not star-shaped."""

    status = 6


class InfeasibleError(Error):
    """Constraints that contradict each other."""

    status = 7


class LimitError(Error):
    """Past a documented limit of size or work, or out of memory."""

    status = 8


class InternalError(Error):
    """A bug in the library. Please report it."""

    status = 10


BY_STATUS = {kind.status: kind for kind in Error.__subclasses__()}
