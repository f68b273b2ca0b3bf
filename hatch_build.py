"""Puts into the wheel what a checkout keeps beside the package or makes on first use."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AssetsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        root = Path(self.root)
        runpy.run_path(str(root / "labsys" / "translations" / "compile.py"))["compile_if_stale"]()
        build_data["artifacts"].append("*.mo")
        for folder in ("templates", "static"):
            build_data["force_include"][str(root / folder)] = f"labsys/{folder}"
