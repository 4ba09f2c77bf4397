"""Whatever the C header offers is in the other three interfaces under the same name, and in the tests of every call."""

import re

import pytest
import respline
from conftest import ROOT


def code_of(path):
    return re.sub(r"//.*|/\*[\s\S]*?\*/", "", (ROOT / path).read_text())


HEADER = code_of("include/respline.h")
FUNCTIONS = dict(re.findall(r"^\w[\w ]*[ *]rsp_(\w+)\(([^)]*)\);", HEADER, re.M))
JOBS = {name for name, arguments in FUNCTIONS.items() if "rsp_report" in arguments}
CLASSES = {"surface_source": "SurfaceSource", "surface": "Surface", "source": "Source", "curve": "Curve"}
# Constructors, destructors, operators and overloads stand for these, and `arcs` for the last.
IDIOMS = {"new", "new_batch", "free", "import", "export", "eval", "eval_many", "closest_within", "arc"}


def methods(kind):
    found = (re.fullmatch(rf"({'|'.join(CLASSES)})_(\w+)", name) for name in FUNCTIONS)
    return {name[2] for name in found if name and name[1] == kind} - IDIOMS


def called(code):
    return set(re.findall(r"(\w+)\(", code))


def test_every_job_is_in_every_interface():
    assert len(JOBS) >= 18
    assert not JOBS - set(re.findall(r"\w+", " ".join(re.findall(r"pub use [^;]*;", code_of("src/lib.rs")))))
    assert not JOBS - set(re.findall(r"^inline \S+ (\w+)\(", code_of("include/respline.hpp"), re.M))
    assert not JOBS - set(respline.__all__)


@pytest.mark.parametrize(("kind", "name"), CLASSES.items())
def test_every_method_is_in_every_interface(kind, name):
    rust = "".join(path.read_text() for path in (ROOT / "src").rglob("*.rs"))
    blocks = "".join(re.findall(rf"^impl {name} \{{.*?^\}}", rust, re.M | re.S))
    (cpp,) = re.findall(rf"^class {name} :.*?^\}};", code_of("include/respline.hpp"), re.M | re.S)
    assert methods(kind)
    assert not methods(kind) - set(re.findall(r"pub fn (\w+)", blocks))
    assert not methods(kind) - called(cpp)
    assert not methods(kind) - set(dir(getattr(respline, name)))


def test_null_and_nan_spoils_the_arguments_of_every_call():
    code = code_of("c_tests/null_and_nan.c")
    spoiled = called(" ".join(re.findall(r"^ +EACH\([^;]*;", code, re.M)))
    assert not {f"rsp_{name}" for name in FUNCTIONS} - called(code)
    assert not set(re.findall(r"^rsp_status (\w+)\(", HEADER, re.M)) - spoiled


def test_null_and_nan_spoils_every_double_among_the_options():
    spoiled = set()
    for function in code_of("c_tests/null_and_nan.c").split("\n}\n"):
        kinds = {variable: kind for kind, variable in re.findall(r"(rsp_\w+_options) (\w+) =", function)}
        fields = re.findall(r"(\w+)\.(\w+)(?:\[\d\])? = (?:D|A|OPTIONAL_A)\(", function)
        spoiled |= {(kinds.get(variable), field) for variable, field in fields}
    structs = re.findall(r"typedef struct (\w+_options) \{([^}]*)\}", HEADER)
    doubles = {(kind, field) for kind, body in structs for field in re.findall(r"double \*?(\w+)", body)}
    assert doubles and not doubles - spoiled


@pytest.mark.parametrize("path", ["c_tests/every_job.h", "c_tests/memory.c", "tests/api/invariance.rs"])
def test_every_job_is_tested_in(path):
    assert not JOBS - {name.removeprefix("rsp_") for name in called(code_of(path))}


def test_every_kind_of_source_is_shared_and_interrupted():
    makers = {f"rsp_{name}" for name, arguments in FUNCTIONS.items() if arguments.endswith("source **out")}
    assert makers and not makers - called(code_of("c_tests/every_job.h"))
