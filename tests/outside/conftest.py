"""Fixtures for using respline as an outsider does. `make test` sets the environment."""

import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]


def run(*command, cwd=None, **environment):
    if not shutil.which(command[0]):
        (pytest.fail if "CI" in os.environ else pytest.skip)(f"{command[0]} is not installed")
    environment = {**os.environ, **{name: str(value) for name, value in environment.items()}}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, text=True, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("RESPLINE_BUILD", ROOT / "build"))


@pytest.fixture(scope="session")
def prefix(build, tmp_path_factory):
    """The unpacked archive of `make dist`, which is an installed tree that has been moved."""
    folder = tmp_path_factory.mktemp("dist")
    run("make", "dist", f"DIST={folder}", f"BUILD={build}", cwd=ROOT)
    (archive,) = folder.glob("*.tar.gz")
    with tarfile.open(archive) as opened:
        opened.extractall(folder)
    return folder / archive.name.removesuffix(".tar.gz")


@pytest.fixture(scope="session")
def libraries(prefix):
    return next(prefix.glob("**/librespline.a")).parent


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """A git repository of the sources as they are now."""
    folder = tmp_path_factory.mktemp("git") / "respline"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", "build", "target", "corpus", ".*_cache"))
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
