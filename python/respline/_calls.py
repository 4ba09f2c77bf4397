"""Calling the library: statuses, handles, and exceptions that have to cross it."""

from __future__ import annotations

import signal
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import ArgumentError, byref, c_double
from functools import partial
from types import FrameType
from typing import Any

from ._abi import lib
from ._errors import BY_STATUS, Error, WrongTypeError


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


@contextmanager
def interruptible() -> Iterator[None]:
    """Keeps a Ctrl-C that lands in the trampoline outside its `try`, where ctypes would print and drop it."""
    previous = signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def handler(number: int, frame: FrameType | None) -> None:
        try:
            previous(number, frame)
        except BaseException as error:
            if frame is None or frame.f_code is not _trampoline.__code__:
                raise
            _pending.error = error

    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def call(function: Any, *arguments: object) -> None:
    """Raises what a callback raised, or else the exception for the status."""
    try:
        status = function(*arguments)
    except ArgumentError as error:
        raise WrongTypeError(f"an argument has the wrong type: {str(error).split(': ')[-1]}") from None
    finally:
        raised, _pending.error = _pending.error, None
    if raised is not None:
        raise raised
    if status != 0:
        raise BY_STATUS.get(status, Error)(lib.rsp_last_error().decode(errors="replace"))


def floats(count: int, function: Any, *arguments: object) -> tuple[float, ...]:
    """Calls a function whose last `count` arguments each receive a double."""
    values = [c_double() for _ in range(count)]
    call(function, *arguments, *map(byref, values))
    return tuple(value.value for value in values)


class Handle:
    """Owns one of the library's handles, and keeps the Python objects that it needs alive."""

    def __init__(self, kind: Any, free: Any, *needs: object) -> None:
        self._as_parameter_ = kind()
        self.needs = needs
        # At exit other threads may still be using it.
        weakref.finalize(self, free, self._as_parameter_).atexit = False

    @property
    def out(self) -> Any:
        return byref(self._as_parameter_)

    def fill(self, function: Any, *arguments: object) -> Handle:
        call(function, *arguments, self.out)
        return self
