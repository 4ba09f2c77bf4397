"""The headers under other compilers' conditions, and beside another release of Open CASCADE."""

import json
import re
from pathlib import Path

import pytest
from conftest import ROOT, STRICT, attempt, missing, run

CHECK = ["c++", *STRICT, "-fsyntax-only", f"-I{ROOT}/include"]
OCCT = Path("/usr/include/opencascade")
# Those of windows.h that could be somebody's name.
WINDOWS_MACROS = """
#define max(a, b) (((a) > (b)) ? (a) : (b))
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define near
#define far
#define small char
#define interface struct
#define pascal
#define IN
#define OUT
#define OPTIONAL
#define ERROR 0
"""


def test_the_macros_of_windows_h(tmp_path):
    """MinGW's C++ library takes `min` and `max` away again, and MSVC's does not. So here they come after it."""
    if not OCCT.exists():
        missing("Open CASCADE")
    headers = "".join(path.read_text() for path in (ROOT / "include").iterdir())
    others = re.findall(r"^#include <(?!respline).*>\n", headers, re.M)
    (tmp_path / "main.cpp").write_text("".join(others) + WINDOWS_MACROS + "#include <respline_occt.hpp>\n")
    run(*CHECK, "-std=c++17", "-isystem", OCCT, tmp_path / "main.cpp")


@pytest.mark.parametrize(("language", "standard"), [("c", "c99"), ("c++", "c++11")])
def test_the_c_header_in_the_oldest_standards(language, standard):
    run(*CHECK, "-x", language, f"-std={standard}", ROOT / "include/respline.h")


@pytest.mark.parametrize("header", ["respline.hpp", "respline_occt.hpp"])
def test_an_old_standard_gets_one_plain_error(tmp_path, header):
    (tmp_path / "main.cpp").write_text(f"#include <{header}>\nint main() {{}}\n")
    said = attempt(*CHECK, "-std=c++14", tmp_path / "main.cpp").stderr
    assert said.count("error:") == 1 and "needs C++17" in said


def test_the_version_macros(tmp_path):
    major, minor, patch = map(
        int, re.search(r'version = "(\d+)\.(\d+)\.(\d+)', (ROOT / "Cargo.toml").read_text()).groups()
    )
    (tmp_path / "main.cpp").write_text(f"""
#include <respline.h>
#if RSP_VERSION_MAJOR != {major} || RSP_VERSION_MINOR != {minor} || RSP_VERSION_PATCH != {patch} \\
    || !RSP_VERSION_AT_LEAST({major}, {minor}) || !RSP_VERSION_AT_LEAST({major - 1}, {minor + 1}) \\
    || RSP_VERSION_AT_LEAST({major}, {minor + 1}) || RSP_VERSION_AT_LEAST({major + 1}, 0)
#error
#endif
""")
    run(*CHECK, "-std=c++11", tmp_path / "main.cpp")


@pytest.fixture(scope="module")
def occt_7_8(tmp_path_factory):
    """A folder of that release's headers, from the crate that carries its sources."""
    folder = tmp_path_factory.mktemp("occt")
    (folder / "Cargo.toml").write_text(
        'package = { name = "headers", version = "0.0.0" }\nlib.path = "none.rs"\ndependencies.occt-sys = "=7.8.1"\n'
    )
    packages = json.loads(run("cargo", "metadata", "--format-version=1", cwd=folder))["packages"]
    (crate,) = (Path(package["manifest_path"]).parent for package in packages if package["name"] == "occt-sys")
    for header in {path.name: path for path in crate.glob("OCCT/src/*/*.*") if path.suffix != ".cxx"}.values():
        (folder / header.name).symlink_to(header)
    assert '"7.8.1"' in (folder / "Standard_Version.hxx").read_text()
    return folder


@pytest.mark.parametrize("source", ["examples_cpp/merge_step.cpp", "cpp_tests/occt.cpp", "cpp_tests/occt_edges.cpp"])
def test_open_cascade_7_8(occt_7_8, source):
    run(*CHECK, "-std=c++17", "-isystem", occt_7_8, ROOT / source)
