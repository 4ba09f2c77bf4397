"""Calling the library: statuses, handles, and exceptions that have to cross it."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from ctypes import ArgumentError, byref, c_double
from functools import partial
from operator import attrgetter
from typing import Any

from ._abi import lib, rsp_progress_fn
from ._errors import BY_STATUS, Error


class _Pending(threading.local):
    """What a callback raised, until the library has returned. Callbacks run on the calling thread."""

    error: BaseException | None = None


_pending = _Pending()


def _trampoline(body: Callable[..., object], _user: object, *arguments: object) -> int:
    try:
        if _pending.error is None:
            body(*arguments)
    except BaseException as error:
        _pending.error = error
    return int(_pending.error is not None)


def callback(kind: Any, body: Callable[..., object]) -> Any:
    """A C callback that runs `body` without the user pointer, and fails if that raises."""
    return kind(partial(_trampoline, body))


def call(function: Any, *arguments: object) -> None:
    """Raises what a callback raised, or else the exception for the status."""
    try:
        status = function(*arguments)
    except ArgumentError as error:
        raise TypeError(f"an argument has the wrong type: {str(error).split(': ')[-1]}") from None
    finally:
        raised, _pending.error = _pending.error, None
    if raised is not None:
        raise raised
    if status != 0:
        raise BY_STATUS.get(status, Error)(lib.rsp_last_error().decode(errors="replace"))


def _watch(_user: object, _fraction: float) -> bool:
    return _pending.error is not None


# Python notices Ctrl-C when it runs any code, so this is the progress callback of a job that was given none.
WATCH_FOR_SIGNALS = rsp_progress_fn(_watch)


def on_main_thread() -> bool:
    """Only there does Python handle signals."""
    return threading.get_ident() == threading.main_thread().ident


def _keep_from_callbacks(other_hook: Callable[[Any], object], dropped: Any) -> None:
    trace = dropped.exc_traceback
    if trace is not None and trace.tb_frame.f_code in (_trampoline.__code__, _watch.__code__):
        _pending.error = dropped.exc_value
    else:
        other_hook(dropped)


def call_job(function: Any, *arguments: object) -> None:
    """As `call`, and keeps a Ctrl-C that lands in a callback outside any `try`, which ctypes would print and drop.

    Whatever that callback then returns, the next one fails, and no result is handed out.
    """
    if not on_main_thread():
        return call(function, *arguments)
    previous = sys.unraisablehook
    try:
        sys.unraisablehook = partial(_keep_from_callbacks, previous)
        call(function, *arguments)
    finally:
        sys.unraisablehook = previous


def floats(count: int, function: Any, *arguments: object) -> tuple[float, ...]:
    """Calls a function whose last `count` arguments each receive a double."""
    values = [c_double() for _ in range(count)]
    call(function, *arguments, *map(byref, values))
    return tuple(value.value for value in values)


class Handle:
    """Owns one of the library's handles, and keeps the Python objects that it needs alive."""

    __slots__ = ("_as_parameter_", "_release", "needs", "out")

    def __init__(self, kind: Any, free: Any, *needs: object) -> None:
        self._as_parameter_ = pointer = kind()
        self._release = partial(free, pointer)
        self.out = byref(pointer)
        self.needs = needs

    # No Python code runs in this way, so no Ctrl-C can land where it would be dropped.
    __del__ = property(attrgetter("_release"))

    def fill(self, function: Any, *arguments: object) -> Handle:
        call(function, *arguments, self.out)
        return self
