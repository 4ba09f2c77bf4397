"""The package must say what the header says."""

import ctypes
import re
import runpy
import subprocess
from pathlib import Path

import respline
from respline import _abi, _options

ROOT = Path(__file__).parents[2]
HEADER = re.sub(r"//.*", "", (ROOT / "include/respline.h").read_text())


def test_the_declarations_are_current():
    generated = runpy.run_path(str(ROOT / "scripts/write_abi.py"))["generated"]()
    assert Path(_abi.__file__).read_text() == generated, "_abi.py is stale: run `make header`"


def test_every_function_is_declared():
    names = set(re.findall(r"[ *](rsp_\w+)\(", HEADER))
    assert len(names) > 90 and all(getattr(_abi.lib, name).argtypes is not None for name in names)


def test_a_compiler_lays_the_structs_out_alike():
    claims = []
    for name in re.findall(r"^\} (rsp_\w+);", HEADER, re.M):
        struct = getattr(_abi, name)
        claims.append(f"sizeof({name}) == {ctypes.sizeof(struct)}")
        claims += [f"offsetof({name}, {field}) == {getattr(struct, field).offset}" for field in struct.kinds]
    code = "#include <respline.h>\n" + "".join(f'_Static_assert({claim}, "");\n' for claim in claims)
    assert len(claims) > 200
    subprocess.run(["cc", "-fsyntax-only", f"-I{ROOT}/include", "-xc", "-"], input=code, text=True, check=True)


def test_each_exception_has_its_status():
    statuses = {name.replace("_", "") + "error": value for name, value in _abi.CONSTANTS["err"].items()}
    del statuses["cancellederror"]
    assert {kind.__name__.lower(): kind.status for kind in respline.Error.__subclasses__()} == statuses


def test_every_option_is_a_keyword():
    derived = {"struct_size", "reserved", "progress_user", "knot_count", "element_count", "placements"}
    derived |= {"corner_count", "exact_count"}
    jobs = ("fit", "element", "hermite", "polyline", "shape", "points", "arc", "merge", "reparam", "outline")
    for job in (*jobs, "surface_fit"):
        fields = {name for name, _ in getattr(_abi, f"rsp_{job}_options")._fields_}
        assert getattr(_options, f"{job.title().replace('_', '')}Options").__optional_keys__ == fields - derived
