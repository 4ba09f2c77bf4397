"""A user's project: the README's programs, built by the manual's recipes."""

import re
import sys

import pytest
from conftest import CMAKE, run
from manual import block_with

PIP = sys.executable, "-m", "pip", "--disable-pip-version-check"


def readme_project(folder):
    (folder / "main.c").write_text(block_with("c", "main"))
    (folder / "main.cpp").write_text(block_with("cpp", "main"))
    return folder


def check(*command, **settings):
    assert 5 < int(re.match(r"(\d+) control points", run(*command, **settings))[1]) < 100


def build_with_cmake(project, recipe, target, *settings):
    (project / "CMakeLists.txt").write_text(recipe.replace("respline::respline", target))
    run(CMAKE, "-S", project, "-B", project / "build", *settings)
    run(CMAKE, "--build", project / "build")


def newest_glibc(library):
    versions = re.findall(r"Name: GLIBC_(\d+)\.(\d+)", run("readelf", "--version-info", library))
    return max((int(major), int(minor)) for major, minor in versions)


def check_installed(package, site, *options):
    """Returns the minor release of glibc that its tag asks for."""
    run(*PIP, "install", "--no-deps", "--target", site, *options, package)
    program = "import math, respline; print(respline.__file__, *respline.fit(math.exp, (0, 2), tolerance=1e-9)(1))"
    place, value = run(sys.executable, "-c", program, cwd=site.parent, PYTHONPATH=site).split()
    assert place.startswith(str(site)) and float(value) == pytest.approx(2.718281828459, abs=1e-9)
    return int(re.search(r"Tag: py3-none-manylinux_2_(\d+)_", next(site.glob("*/WHEEL")).read_text())[1])
