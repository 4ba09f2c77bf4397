"""Each way of getting respline, with the manual's own recipes and the README's C program."""

import os
import re
import sys

import pytest
from conftest import STRICT, run
from manual import block_with

CMAKE = os.environ.get("CMAKE", "cmake")


@pytest.fixture
def project(tmp_path):
    (tmp_path / "main.c").write_text(block_with("c", "main"))
    return tmp_path


def check(program, **environment):
    assert 5 < int(re.match(r"(\d+) control points", run(program, **environment))[1]) < 100


def is_shared(program):
    return b"librespline." in program.read_bytes().replace(b"librespline.a", b"")


def build_with_cmake(project, recipe, target, *settings):
    (project / "CMakeLists.txt").write_text(recipe.replace("respline::respline", target))
    run(CMAKE, "-S", project, "-B", project / "build", *settings)
    run(CMAKE, "--build", project / "build")
    check(project / "build/app")
    assert is_shared(project / "build/app") == (target == "respline::respline")


@pytest.mark.parametrize("target", ["respline::respline", "respline::static"])
def test_find_package(project, prefix, target):
    build_with_cmake(project, block_with("cmake", "find_package"), target, f"-DCMAKE_PREFIX_PATH={prefix}")


def test_fetch_content(project, repository, quick_cargo):
    settings = f"-DRESPLINE_URL={repository.as_uri()}", f"-DRESPLINE_CARGO_TARGET_DIR={quick_cargo}"
    for target in "respline::respline", "respline::static":
        build_with_cmake(project, block_with("cmake", "FetchContent"), target, *settings)


@pytest.mark.parametrize("static", [False, True])
def test_pkg_config(project, libraries, static):
    query = ["pkg-config", "--cflags", "--libs", "respline", *["--static"] * static]
    flags = run(*query, PKG_CONFIG_PATH=libraries / "pkgconfig").split()
    flags = [libraries / "librespline.a" if static and flag == "-lrespline" else flag for flag in flags]
    run("cc", *STRICT, "main.c", *flags, "-lm", "-o", "app", cwd=project)
    check(project / "app", LD_LIBRARY_PATH=libraries)
    assert is_shared(project / "app") != static


def test_the_archive_needs_no_rust(project, prefix, libraries):
    without_rust = {"PATH": "/usr/bin:/bin", "HOME": project, "CARGO_HOME": project, "RUSTUP_HOME": project}
    command = "cc", *STRICT, "main.c", f"-I{prefix}/include", "-lm", libraries / "librespline.a", "-lm", "-o", "app"
    run(*command, cwd=project, **without_rust)
    check(project / "app", **without_rust)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_pip(tmp_path, repository, quick_cargo, route):
    pip, package = [sys.executable, "-m", "pip", "--disable-pip-version-check"], f"git+{repository.as_uri()}"
    if route == "wheel":
        run(*pip, "wheel", "--no-deps", repository, cwd=tmp_path)
        (package,) = tmp_path.glob("respline-*-py3-none-*.whl")
    run(*pip, "install", "--no-deps", "--target", tmp_path / "site", package)
    program = "import math, respline; print(respline.__file__, *respline.fit(math.exp, (0, 2), tolerance=1e-9)(1))"
    place, value = run(sys.executable, "-c", program, cwd=tmp_path, PYTHONPATH=tmp_path / "site").split()
    assert place.startswith(str(tmp_path)) and float(value) == pytest.approx(2.718281828459, abs=1e-9)
