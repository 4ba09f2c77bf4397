"""Builds the shared library with cargo and puts it in the wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        cargo = shutil.which("cargo") or shutil.which("cargo", path=Path.home() / ".cargo" / "bin")
        if cargo is None:
            raise RuntimeError("building respline needs Rust, and cargo was not found")
        root = Path(self.root)
        target = root / os.environ.get("CARGO_TARGET_DIR", "target/python")
        # Leaving out the rlib turns link-time optimization on.
        command = [cargo, "rustc", "--release", "--locked", "--lib", "--crate-type", "cdylib"]
        subprocess.run([*command, "--target-dir", str(target)], cwd=root, check=True)

        name = {"win32": "respline.dll", "darwin": "librespline.dylib"}.get(sys.platform, "librespline.so")
        if version == "editable":
            shutil.copy(target / "release" / name, root / "python" / "respline")
        else:
            build_data["force_include"][str(target / "release" / name)] = f"respline/{name}"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
