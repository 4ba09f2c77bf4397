"""Puts the shared library in the wheel: from RESPLINE_LIBRARY_DIR if that is set, or else built by cargo."""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

OLDEST_GLIBC = (2, 28)


def old_glibc_target() -> str | None:
    """The Rust target to link with zig, on the systems that have manylinux wheels."""
    if platform.libc_ver()[0] == "glibc" and platform.machine() in ("x86_64", "aarch64") and sys.maxsize > 2**32:
        return f"{platform.machine()}-unknown-linux-gnu"
    return None


def build_library(root: Path) -> Path:
    """Returns the folder that holds it."""
    cargo = shutil.which("cargo") or shutil.which("cargo", path=Path.home() / ".cargo" / "bin")
    if cargo is None:
        raise RuntimeError("building respline needs Rust, and cargo was not found")
    folder = root / os.environ.get("CARGO_TARGET_DIR", "target/python")
    # Leaving out the rlib turns link-time optimization on.
    arguments = ["rustc", "--release", "--locked", "--lib", "--crate-type", "cdylib", "--target-dir", str(folder)]
    target, zigbuild = old_glibc_target(), shutil.which("cargo-zigbuild")
    if target is None or zigbuild is None or find_spec("ziglang") is None:
        subprocess.run([cargo, *arguments], cwd=root, check=True)
        return folder / "release"
    environment = {**os.environ, "CARGO": cargo, "CARGO_ZIGBUILD_PYTHON_PATH": sys.executable}
    versioned = ".".join(map(str, (target, *OLDEST_GLIBC)))
    subprocess.run([zigbuild, *arguments, "--target", versioned], cwd=root, env=environment, check=True)
    return folder / target / "release"


def platform_tag(library: Path) -> str:
    """A manylinux tag names the newest glibc whose symbols the library asks for, however it was built."""
    if old_glibc_target() is None:
        return sysconfig.get_platform().replace("-", "_").replace(".", "_")
    asked = [(int(major), int(minor)) for major, minor in re.findall(rb"\0GLIBC_(\d+)\.(\d+)", library.read_bytes())]
    return "manylinux_{}_{}_{}".format(*max([OLDEST_GLIBC, *asked]), platform.machine())


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]
    def dependencies(self) -> list[str]:
        if os.environ.get("RESPLINE_LIBRARY_DIR") or old_glibc_target() is None:
            return []
        lines = Path(self.root, "python", "requirements-zig.txt").read_text().splitlines()
        return [line for line in lines if not line.startswith("#")]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        name = {"win32": "respline.dll", "darwin": "librespline.dylib"}.get(sys.platform, "librespline.so")
        library = (root / (os.environ.get("RESPLINE_LIBRARY_DIR") or build_library(root)) / name).resolve(strict=True)
        if version == "editable":
            shutil.copy(library, root / "python" / "respline" / name)
        else:
            build_data["force_include"][str(library)] = f"respline/{name}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform_tag(library)}"
