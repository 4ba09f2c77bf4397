"""Loading the shared library, and making the structs that it takes."""

import sys
from ctypes import CDLL, Structure, sizeof
from pathlib import Path
from typing import Any


def _set_size(self: Any) -> None:
    self.struct_size = sizeof(self)


def struct(name: str, /, **fields: Any) -> Any:
    """One that has a `struct_size` sets it itself."""
    sized = {"__init__": _set_size} if "struct_size" in fields else {}
    return type(name, (Structure,), {"_fields_": list(fields.items()), "kinds": fields, **sized})


def load(functions: dict[str, list[Any]]) -> CDLL:
    name = {"win32": "respline.dll", "darwin": "librespline.dylib"}.get(sys.platform, "librespline.so")
    path = Path(__file__).with_name(name)
    if not path.exists():
        raise ImportError(f"{path} is missing; install the package with pip, which builds it")
    library = CDLL(str(path))
    for function, (result, *arguments) in functions.items():
        getattr(library, function).restype = result
        getattr(library, function).argtypes = arguments
    return library
