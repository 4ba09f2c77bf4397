"""What the sources of curves and of surfaces have in common."""

from __future__ import annotations

import copy
from typing import Any, ClassVar, TypeVar

from . import _abi
from ._calls import Handle

SourceKind = TypeVar("SourceKind", bound="SharedSource")


class SharedSource:
    _NAME: ClassVar[str]
    """That of its type in C, without the prefix."""
    dim: int
    _handle: Handle

    def __deepcopy__(self: SourceKind, memo: dict[int, Any]) -> SourceKind:
        """A source never changes, so a copy shares its handle and its function."""
        return copy.copy(self)

    @classmethod
    def _new_handle(cls, *kept_alive: object) -> Handle:
        return Handle(getattr(_abi, cls._NAME), getattr(_abi.lib, f"rsp_{cls._NAME}_free"), *kept_alive)

    @classmethod
    def _made(cls: type[SourceKind], dim: int, function: Any, *arguments: object) -> SourceKind:
        result = cls.__new__(cls)
        result.dim = dim
        result._handle = cls._new_handle(*arguments).fill(function, *arguments)
        return result
