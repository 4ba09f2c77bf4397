"""The ctypes declarations must say what the header says."""

import ctypes
import re
from pathlib import Path

import respline
from respline import _abi, _options

HEADER = re.sub(r"//.*", "", (Path(__file__).parents[2] / "include/respline.h").read_text())
HEADER = HEADER.replace("[RSP_MESSAGE_BYTES]", "[{}]".format(*re.findall(r"RSP_MESSAGE_BYTES (\d+)", HEADER)))
SCALARS = {
    "void": None, "double": ctypes.c_double, "int32_t": ctypes.c_int32, "rsp_status": ctypes.c_int32,
    "uint32_t": ctypes.c_uint32, "uint64_t": ctypes.c_uint64, "size_t": ctypes.c_size_t, "char": ctypes.c_char,
}  # fmt: skip
OPAQUE = {f"rsp_{name}": getattr(_abi, name)._type_ for name in re.findall(r"typedef struct rsp_(\w+) rsp_", HEADER)}


def parse(declaration):
    """The name and the ctypes type of something like `const double *knots[2]`."""
    text = re.sub(r"\b(const|struct)\b|\s", lambda word: "" if word[1] else " ", declaration)
    base, stars, name, length = re.fullmatch(r" *(\w+)([ *]*)(\w*)(?:\[(\d+)\])? *", text).groups()
    stars = stars.count("*")
    if stars and base in ("void", "char"):
        kind, stars = ctypes.c_void_p if base == "void" else ctypes.c_char_p, stars - 1
    else:
        kind = SCALARS[base] if base in SCALARS else OPAQUE.get(base) or getattr(_abi, base)
    for _ in range(stars):
        kind = ctypes.POINTER(kind)
    return name, kind * int(length) if length else kind


def signature(result, arguments):
    return (parse(result)[1], *(parse(argument)[1] for argument in arguments.split(",") if argument != "void"))


def test_functions():
    found = re.findall(r"^(\w[\w ]*[ *])(rsp_\w+)\(([^)]*)\);", HEADER, re.M)
    assert {name: signature(result, arguments) for result, name, arguments in found} == _abi.FUNCTIONS


def test_callbacks():
    found = re.findall(r"typedef (\w+) \(\*(\w+)\)\(([^)]*)\);", HEADER)
    assert len(found) == HEADER.count("(*rsp_")
    for result, name, arguments in found:
        assert (getattr(_abi, name)._restype_, *getattr(_abi, name)._argtypes_) == signature(result, arguments)


def test_structs():
    found = re.findall(r"typedef struct (\w+) \{([^}]*)\}", HEADER)
    assert len(found) == HEADER.count("} rsp_")
    for name, body in found:
        assert getattr(_abi, name)._fields_ == [parse(field) for field in body.split(";")[:-1]], name


def test_constants():
    found = re.findall(r"#define (RSP_(?!OK|VERSION_|MESSAGE_)\w+) (\d+)", HEADER)
    header = {name: int(value) for name, value in found}
    ours = {prefix + name.upper(): i for prefix, names in _abi.CHOICES.values() for i, name in enumerate(names) if name}
    ours |= {f"RSP_LAYOUT_{name.upper()}": 2**i for i, name in enumerate(_abi.LAYOUT_FLAGS)}
    assert ours == header
    for kind in respline.Error.__subclasses__():
        assert _abi.CHOICES["status"][1][kind.status].replace("_", "") + "error" == kind.__name__.lower()


def test_every_option_is_a_keyword():
    derived = {"struct_size", "reserved", "progress_user", "knot_count", "element_count", "placements"}
    derived |= {"corner_count", "exact_count"}
    jobs = ("fit", "element", "hermite", "polyline", "shape", "points", "arc", "merge", "reparam", "outline")
    for job in (*jobs, "surface_fit"):
        fields = {name for name, _ in getattr(_abi, f"rsp_{job}_options")._fields_}
        assert getattr(_options, f"{job.title().replace('_', '')}Options").__optional_keys__ == fields - derived
