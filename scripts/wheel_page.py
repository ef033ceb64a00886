"""Puts the finished page of the second checker into the wheel, for those who only unzip it."""

import runpy
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class PageHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        # The module is run outside its package, since a build has none of certgas's libraries.
        sys.path[:0] = self.root, str(Path(self.root, "checker"))
        standalone = runpy.run_path(str(Path(self.root, "certgas/proof/standalone.py")))
        page = Path(self.folder.name, "certgas-check.html")
        page.write_bytes(standalone["build_page"]())
        build_data["force_include"][str(page)] = f"certgas_checker/{page.name}"

    def finalize(self, *_: Any) -> None:
        self.folder.cleanup()
