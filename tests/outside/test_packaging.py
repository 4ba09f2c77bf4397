"""Each way of getting respline, with the manual's own recipes and the README's C program."""

import re

import pytest
from conftest import CMAKE, ROOT, STRICT, attempt, run
from consumer import build_with_cmake, check, check_installed, newest_glibc, readme_project
from manual import block_with


@pytest.fixture
def project(tmp_path):
    return readme_project(tmp_path)


def is_shared(program):
    return b"librespline." in program.read_bytes().replace(b"librespline.a", b"")


def check_with_cmake(project, recipe, target, *settings):
    build_with_cmake(project, recipe, target, *settings)
    check(project / "build/app")
    assert is_shared(project / "build/app") == (target == "respline::respline")


@pytest.mark.parametrize("target", ["respline::respline", "respline::static"])
def test_find_package(project, prefix, target):
    check_with_cmake(project, block_with("cmake", "find_package"), target, f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.slow
def test_fetch_content(project, repository, quick_cargo):
    settings = f"-DRESPLINE_URL={repository.as_uri()}", f"-DRESPLINE_CARGO_TARGET_DIR={quick_cargo}"
    for target in "respline::respline", "respline::static":
        check_with_cmake(project, block_with("cmake", "FetchContent"), target, *settings)
    for asked in False, True:
        run(CMAKE, project / "build", *["-DRESPLINE_INSTALL=ON"] * asked)
        run(CMAKE, "--install", project / "build", "--prefix", project / "installed")
        assert (project / "installed/include/respline.h").exists() == asked


def configured(folder, *settings):
    """The command that the build would give cargo."""
    run(CMAKE, "-S", ROOT, "-B", folder, "-G", "Unix Makefiles", *settings)
    return re.search(r"cargo rustc .*", (folder / "CMakeFiles/respline_cargo.dir/build.make").read_text())[0]


def test_a_named_rust_target_is_built_and_staged(tmp_path):
    command = configured(tmp_path, "-DRESPLINE_RUST_TARGET=x86_64-pc-windows-msvc")
    assert "--target x86_64-pc-windows-msvc" in command and "linker" not in command and "soname" not in command
    assert "cargo/x86_64-pc-windows-msvc/release/respline.dll.lib" in run("make", "-n", cwd=tmp_path)
    assert "-lrespline.dll\n" in (tmp_path / "respline.pc").read_text()


def test_an_unknown_system_is_refused_and_not_given_the_hosts_library(tmp_path):
    settings = "-DCMAKE_SYSTEM_NAME=Generic", "-DCMAKE_C_FLAGS=-U__linux__"
    done = attempt(CMAKE, "-S", ROOT, "-B", tmp_path, *settings)
    assert done.returncode and "RESPLINE_RUST_TARGET" in done.stderr


@pytest.mark.parametrize("static", [False, True])
def test_pkg_config(project, libraries, static):
    query = ["pkg-config", "--cflags", "--libs", "respline", *["--static"] * static]
    flags = run(*query, PKG_CONFIG_PATH=libraries / "pkgconfig").split()
    flags = [libraries / "librespline.a" if static and flag == "-lrespline" else flag for flag in flags]
    run("cc", *STRICT, "main.c", *flags, "-lm", "-o", "app", cwd=project)
    check(project / "app", LD_LIBRARY_PATH=libraries)
    assert is_shared(project / "app") != static


def test_pkg_config_keeps_rusts_runtime_out_of_the_host(project, libraries):
    flags = run("pkg-config", "--cflags", "--libs", "--static", "respline", PKG_CONFIG_PATH=libraries / "pkgconfig")
    flags = [libraries / "librespline.a" if flag == "-lrespline" else flag for flag in flags.split()]
    with (project / "main.c").open("a") as source:
        source.write("double root(double x) { return cbrt(x); }\n")
    run("cc", "-shared", "-fPIC", "-Wl,--no-undefined", "main.c", *flags, "-o", "host.so", cwd=project)
    assert set(run("nm", "-D", "--defined-only", "-j", project / "host.so").split()) == {"main", "root"}
    assert "cbrt@GLIBC" in run("nm", "-D", "--undefined-only", project / "host.so")


def test_the_installed_tree_needs_no_rust(project, prefix, libraries):
    without_rust = {"PATH": "/usr/bin:/bin", "HOME": project, "CARGO_HOME": project, "RUSTUP_HOME": project}
    command = "cc", *STRICT, "main.c", f"-I{prefix}/include", "-lm", libraries / "librespline.a", "-lm", "-o", "app"
    run(*command, cwd=project, **without_rust)
    check(project / "app", **without_rust)


@pytest.mark.slow
def test_pip_from_git_and_without_zig(tmp_path, repository, quick_cargo):
    asked = check_installed(f"git+{repository.as_uri()}", tmp_path / "site", "--no-build-isolation")
    assert (2, asked) == max((2, 28), newest_glibc(tmp_path / "site/respline/librespline.so"))
