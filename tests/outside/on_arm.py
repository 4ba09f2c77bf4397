"""The ARM archive, as a user gets it. `make test-arm` runs this, with a cross compiler and qemu."""

import pytest
from conftest import ROOT, run, unpacked
from consumer import build_with_cmake, check, newest_glibc, readme_project
from manual import block_with

TOOLCHAIN = f"-DCMAKE_TOOLCHAIN_FILE={ROOT}/cmake/toolchains/aarch64-unknown-linux-gnu.cmake"


@pytest.fixture(scope="module")
def archive(build, tmp_path_factory):
    return unpacked("dist-arm", build, tmp_path_factory.mktemp("dist"))


@pytest.mark.parametrize("target", ["respline::respline", "respline::static"])
def test_find_package(archive, tmp_path, target):
    settings = TOOLCHAIN, f"-DCMAKE_PREFIX_PATH={archive}"
    build_with_cmake(readme_project(tmp_path), block_with("cmake", "find_package"), target, *settings)
    check("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", tmp_path / "build/app")


def test_it_needs_no_glibc_newer_than_2_28(archive):
    assert newest_glibc(archive / "lib/librespline.so") <= (2, 28)


def test_it_has_the_neon_kernels(archive):
    """The compiler never fuses a product and a sum by itself, so only those kernels can have this instruction."""
    assert "\tfmla\tv" in run("aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", archive / "lib/librespline.so")
