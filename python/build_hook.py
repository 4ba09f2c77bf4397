"""Puts the shared library in the wheel: from RESPLINE_LIBRARY_DIR if that is set, or else built by cargo."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def build_library(root: Path) -> Path:
    """Returns the folder that holds it."""
    cargo = shutil.which("cargo") or shutil.which("cargo", path=Path.home() / ".cargo" / "bin")
    if cargo is None:
        raise RuntimeError("building respline needs Rust, and cargo was not found")
    target = root / os.environ.get("CARGO_TARGET_DIR", "target/python")
    # Leaving out the rlib turns link-time optimization on.
    command = [cargo, "rustc", "--release", "--locked", "--lib", "--crate-type", "cdylib"]
    subprocess.run([*command, "--target-dir", str(target)], cwd=root, check=True)
    return target / "release"


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        name = {"win32": "respline.dll", "darwin": "librespline.dylib"}.get(sys.platform, "librespline.so")
        library = (root / (os.environ.get("RESPLINE_LIBRARY_DIR") or build_library(root)) / name).resolve(strict=True)
        if version == "editable":
            shutil.copy(library, root / "python" / "respline" / name)
        else:
            build_data["force_include"][str(library)] = f"respline/{name}"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
