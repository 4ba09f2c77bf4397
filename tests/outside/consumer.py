"""A user's project: the README's programs, built by the manual's recipes."""

import re

from conftest import CMAKE, run
from manual import block_with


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
