"""Packs each checker into one file, for a bare Python, a browser or Coq, and finds the SPEC."""

import base64
import hashlib
import io
import re
import string
import zipfile
from pathlib import Path

import certgas_checker
from certgas.support.version import VERSION

PACKAGE = Path(certgas_checker.__file__).parent
MAIN = "from certgas_checker.cli import main\n\nraise SystemExit(main())\n"
UNIX = 3
VERIFIED_SOURCE = "Makefile", "README.md", "run", "*.sh", "*.txt", "theories/**/*.v", "driver/*"
IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[./\w]+\.js)";\n', re.MULTILINE)
EXPORT = re.compile(r"\bexport (?=const |class |async |function\b)")


def build_pyz() -> bytes:
    """The Python checker as an archive that Python runs."""
    sources = {"__main__.py": MAIN} | _texts(PACKAGE, "*.py")
    return _archive(sources, b"#!/usr/bin/env python3\n")


def build_verified_source() -> bytes:
    """The source of the verified checker as an archive."""
    return _archive(_texts(shipped("verified"), *VERIFIED_SOURCE))


def _texts(folder: Path, *patterns: str) -> dict[str, str]:
    paths = (path for pattern in patterns for path in folder.glob(pattern))
    return {p.relative_to(folder.parent).as_posix(): p.read_text(encoding="utf-8") for p in paths}


def _archive(sources: dict[str, str], first_line: bytes = b"") -> bytes:
    """Pack texts into a zip that has the same bytes on every machine.

    So it has no times, owners or line ends of its own, and it is not compressed, because versions
    of zlib differ in their output.
    """
    buffer = io.BytesIO()
    buffer.write(first_line)
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in sorted(sources.items()):
            entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = UNIX, 0o100644 << 16
            archive.writestr(entry, text)
    return buffer.getvalue()


def spec_text() -> str:
    return shipped("SPEC.md").read_text(encoding="utf-8")


def build_page() -> bytes:
    """The second checker as one page that loads nothing, with the same bytes on every machine.

    A browser loads no module from a file, so the modules become one script, each after those that
    it imports. No two of them may declare the same name, which within a block is a syntax error.
    """
    folder, modules = shipped("web") / "page", dict[Path, str]()

    def join(path: Path) -> None:
        if path not in modules:
            source = path.read_text(encoding="utf-8")
            for imported in IMPORT.findall(source):
                join((path.parent / imported).resolve())
            modules[path] = f"\n// {path.name}\n{EXPORT.sub('', IMPORT.sub('', source))}"

    join(folder / "main.js")
    script = '\n"use strict";\n{' + "".join(modules.values()) + "}\n"
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = string.Template((folder / "page.html").read_text(encoding="utf-8"))
    style = (folder / "page.css").read_text(encoding="utf-8")
    parts = {"script": script, "script_hash": f"sha256-{digest}", "style": style}
    return template.substitute(parts, version=VERSION).encode()


def shipped(name: str) -> Path:
    """Locate a file that lies inside the package in a wheel, and beside it in a checkout."""
    return PACKAGE / name if (PACKAGE / name).exists() else PACKAGE.parent / name
