"""What the sources of curves and of surfaces have in common."""

from __future__ import annotations

import copy
from typing import Any, ClassVar, TypeVar

from ._calls import Handle

SourceKind = TypeVar("SourceKind", bound="SharedSource")


class SharedSource:
    _C_TYPE: ClassVar[tuple[Any, Any]]
    """Its handle's type, and the function that frees one."""
    dim: int
    _handle: Handle

    def __deepcopy__(self: SourceKind, memo: dict[int, Any]) -> SourceKind:
        """A source never changes, so a copy shares its handle and its function."""
        return copy.copy(self)

    @classmethod
    def _new_handle(cls, *kept_alive: object) -> Handle:
        return Handle(*cls._C_TYPE, *kept_alive)

    @classmethod
    def _made(cls: type[SourceKind], dim: int, function: Any, *arguments: object) -> SourceKind:
        result = cls.__new__(cls)
        result.dim = dim
        result._handle = cls._new_handle(*arguments).fill(function, *arguments)
        return result
