"""The Windows archive, as a user gets it. `make test-windows` runs this, with MinGW and Wine."""

import re
import shutil

import pytest
from conftest import ROOT, STRICT, run, unpacked
from consumer import build_with_cmake, check, readme_project
from manual import block_with

TOOLCHAIN = f"-DCMAKE_TOOLCHAIN_FILE={ROOT}/cmake/toolchains/x86_64-pc-windows-gnu.cmake"
MINGW = "x86_64-w64-mingw32-"


@pytest.fixture(scope="module")
def archive(build, tmp_path_factory):
    return unpacked("dist-windows", build, tmp_path_factory.mktemp("dist"))


def test_the_readme_commands(archive, tmp_path):
    project = readme_project(shutil.copytree(archive, tmp_path / "unpacked"))
    commands = re.findall(r"^(gcc|g\+\+) (.*) && (\S+)$", (ROOT / "README.md").read_text(), re.M)
    assert len(commands) == 2
    for compiler, arguments, program in commands:
        run(f"{MINGW}{compiler}-posix", *arguments.split(), cwd=project)
        check("wine", program, cwd=project)


@pytest.mark.parametrize("target", ["respline::respline", "respline::static"])
def test_find_package(archive, tmp_path, target):
    settings = TOOLCHAIN, f"-DCMAKE_PREFIX_PATH={archive}"
    build_with_cmake(readme_project(tmp_path), block_with("cmake", "find_package"), target, *settings)
    if target == "respline::respline":
        shutil.copy(archive / "bin/respline.dll", tmp_path / "build")
    check("wine", tmp_path / "build/app.exe")


def test_pkg_config(archive, tmp_path):
    flags = run("pkg-config", "--cflags", "--libs", "--static", "respline", PKG_CONFIG_PATH=archive / "lib/pkgconfig")
    run(f"{MINGW}gcc-posix", *STRICT, "-static", "main.c", *flags.split(), "-o", "app", cwd=readme_project(tmp_path))
    check("wine", tmp_path / "app.exe")


def test_the_dll_exports_the_header_and_needs_only_windows(archive):
    tables = run(f"{MINGW}objdump", "-p", archive / "bin/respline.dll")
    header = re.sub(r"//.*", "", (archive / "include/respline.h").read_text())
    assert set(re.findall(r"^\t\[ *\d+\] ([a-zA-Z_]\w+)$", tables, re.M)) == set(re.findall(r"[ *](rsp_\w+)\(", header))
    needed = {name.lower() for name in re.findall(r"DLL Name: (\S+)\.dll", tables)}
    assert needed <= {"kernel32", "ntdll", "msvcrt", "api-ms-win-core-synch-l1-2-0"}


@pytest.mark.parametrize("order", [["windows.h", "respline.hpp"], ["respline.hpp", "windows.h"]])
def test_beside_windows_h(archive, tmp_path, order):
    flags = [flag for header in order for flag in ("-include", header)] + [f"-I{archive}/include", "-fsyntax-only"]
    run(f"{MINGW}g++-posix", "-std=c++17", *STRICT, *flags, "main.cpp", cwd=readme_project(tmp_path))
