"""This machine's archive and wheel, which are linked for glibc 2.28. `make test-old-linux` runs this."""

import platform
import re
import shutil
import sys

import pytest
from conftest import ROOT, run, unpacked
from consumer import PIP, build_with_cmake, check, check_installed, newest_glibc, readme_project
from manual import block_with


@pytest.fixture(scope="module")
def archive(build, tmp_path_factory):
    return unpacked("dist", build, tmp_path_factory.mktemp("dist"))


@pytest.mark.parametrize("target", ["respline::respline", "respline::static"])
def test_find_package(archive, tmp_path, target):
    setting = f"-DCMAKE_PREFIX_PATH={archive}"
    build_with_cmake(readme_project(tmp_path), block_with("cmake", "find_package"), target, setting)
    check(tmp_path / "build/app")


def test_the_archive_runs_on_glibc_2_28(archive, build, tmp_path):
    libraries = next(archive.glob("**/librespline.a")).parent
    assert newest_glibc(libraries / "librespline.so") <= (2, 28)
    if not shutil.which("micromamba") or platform.machine() != "x86_64":
        pytest.skip("that glibc is fetched with micromamba, for x86-64")
    old = build / "glibc"
    if not old.exists():
        run("micromamba", "create", "-y", "-q", "-p", old, "-c", "conda-forge", "sysroot_linux-64=2.28", "libgcc")
    (root,) = old.glob("*/sysroot")
    # The old libraries come before this machine's own.
    flags = f"--sysroot={root}", f"-B{root}/usr/lib64", f"-L{root}/lib64", f"-L{old}/lib", f"-I{archive}/include"
    for library in "librespline.so", "librespline.a":
        inputs = ROOT / "c_tests/threads.c", libraries / library, "-lm", "-lpthread", "-ldl"
        run("cc", *flags, *inputs, "-o", "app", cwd=tmp_path)
        loader = root / "lib64/ld-linux-x86-64.so.2", "--library-path", f"{root}/lib64:{old}/lib:{libraries}"
        assert f"{root}/lib64/libm.so.6" in run(*loader, "--list", tmp_path / "app")
        run(*loader, tmp_path / "app")


def test_the_wheel(tmp_path, repository, quick_cargo):
    run(*PIP, "wheel", "--no-deps", repository, cwd=tmp_path)
    (wheel,) = tmp_path.glob("respline-*-py3-none-*.whl")
    assert check_installed(wheel, tmp_path / "site") == 28
    verdict = re.search(r'tag:\s+"manylinux_2_(\d+)_', run(sys.executable, "-m", "auditwheel", "show", wheel))
    assert int(verdict[1]) <= 28
