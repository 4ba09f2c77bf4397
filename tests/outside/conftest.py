"""Fixtures for using respline as an outsider does. `make test` sets the environment."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CMAKE = os.environ.get("CMAKE", "cmake")
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]


def missing(what):
    (pytest.fail if "CI" in os.environ else pytest.skip)(f"{what} is not installed")


def attempt(*command, cwd=None, **environment):
    if not shutil.which(command[0]):
        missing(command[0])
    environment = {**os.environ, **{name: str(value) for name, value in environment.items()}}
    return subprocess.run(list(map(str, command)), cwd=cwd, env=environment, text=True, capture_output=True)


def run(*command, **settings):
    done = attempt(*command, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("RESPLINE_BUILD", ROOT / "build"))


def unpacked(make_target, build, folder):
    """The folder that a release archive holds."""
    run("make", make_target, f"DIST={folder}", f"BUILD={build}", cwd=ROOT)
    (archive,) = folder.iterdir()
    shutil.unpack_archive(archive, folder)
    return folder / archive.name.removesuffix(".tar.gz").removesuffix(".zip")


@pytest.fixture(scope="session")
def prefix(build, tmp_path_factory):
    """An installed tree that has been moved, as an archive is."""
    folder = tmp_path_factory.mktemp("prefix")
    run(CMAKE, "--install", build / "cmake", "--prefix", folder / "installed")
    return (folder / "installed").rename(folder / "moved")


@pytest.fixture(scope="session")
def libraries(prefix):
    return next(prefix.glob("**/librespline.a")).parent


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """A git repository of the sources as they are now."""
    folder = tmp_path_factory.mktemp("git") / "respline"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", "build", "target", "corpus", "*cache*"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in ["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]:
        run("git", *command, cwd=folder)
    return folder


@pytest.fixture
def quick_cargo(build, monkeypatch):
    """Builds from a copy of the sources share one folder, and are not optimized."""
    monkeypatch.setenv("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
    monkeypatch.setenv("CARGO_PROFILE_RELEASE_LTO", "off")
    monkeypatch.setenv("CARGO_TARGET_DIR", str(build / "outside"))
    return build / "outside"
