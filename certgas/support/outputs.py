"""The place of an output: a bad one is refused before any work, and nothing there is lost.

An input is never replaced, nor a proof by anything but a proof. Whatever else is in the way,
other than an earlier output of the same kind, is moved to the subfolder ``superseded``.
"""

import gzip
import os
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path

from certgas.support.errors import InputError, unwritable, warn
from certgas.support.files import partial_beside, rename_patiently, sha256
from certgas.support.paths import PROOF_ENDINGS, PROOF_SUFFIX

SUPERSEDED = "superseded"
PAGE = re.compile(rb"<!doctype html>", re.IGNORECASE)
_LOOKED_AT = 2000
_FORMATS = re.compile(
    r"\.(zip|tar|t?gz|bz2|xz|zst|7z|rar|pdf|docx|odt|pptx|png|jpe?g|svg"
    r"|xls[xmb]|ods|parquet|gpkg|(geo)?json|csv|html?)"
)
"""Endings that promise a format. Excel and Word do open text that is called .xls or .doc."""


def require_writable(path: Path, input_files: Iterable[Path] = (), proof: bool = False) -> None:
    """Raise InputError unless a file can be written at `path` without destroying an input.

    Unless that file is a `proof` itself, `path` must not hold one, nor be named like one.
    """
    try:
        if path.exists():
            if not path.is_file():
                what = "a folder" if path.is_dir() else "not a regular file"
                raise InputError(f"{path}: this is {what}. Name a file to write.")
            if any(file.exists() and file.samefile(path) for file in input_files):
                raise InputError(
                    f"{path}: this is one of the inputs, by name or through its folder. "
                    "Write to another place."
                )
        if not proof and (path.name.endswith(PROOF_ENDINGS) or _holds_proof(path)):
            raise InputError(f"{path}: this is a proof, or the name of one. Write to another file.")
        _try_writing(path.parent)
    except OSError as error:
        raise unwritable(path, error) from error


def require_fitting_ending(path: Path, written: str, *own: str) -> None:
    """Refuse a name that promises another format than the one `written`, with its `own` endings."""
    if (ending := path.suffix.lower()) not in own and _FORMATS.fullmatch(ending):
        advice = f"Let the name end in {own[0]}" if own else "Leave out the ending"
        raise InputError(f"{path}: certgas writes {written} here, not a {ending} file. {advice}.")


def is_folder_name(path: Path) -> bool:
    """Whether it is a folder, or has no file's ending. A folder may well be called ``plan-1.2``."""
    return os.path.isdir(path) or not re.fullmatch(r"\.(?!\d+$)\w+", path.suffix)  # noqa: PTH112


def require_folder(folder: Path) -> None:
    """Create `folder` if need be, and raise InputError unless it takes new files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _try_writing(folder)
    except FileExistsError as error:
        raise InputError(f"{folder}: this is a file. Name a folder.") from error
    except OSError as error:
        raise unwritable(folder, error) from error


def make_way(path: Path, own: re.Pattern[bytes]) -> None:
    """Set aside the file at `path`, unless it begins as `own` says that an earlier output does."""
    require_writable(path)
    if path.exists() and path.stat().st_size and not own.match(_beginning(path)):
        set_aside(path, f"{path} was no earlier output of this command, and is")


def set_aside(path: Path, subject: str, name: str = "") -> None:
    """Move a file out of the way, and say so in a warning that begins with `subject`."""
    folder, name = path.parent / SUPERSEDED, name or path.name
    ending = next((each for each in PROOF_ENDINGS if name.endswith(each)), "")
    try:
        # The hash tells versions apart, and the ending keeps a table from being read as an input.
        name = f"{name.removesuffix(ending)[:200]}-{sha256(path)[:8]}{ending or '.bak'}"
        folder.mkdir(exist_ok=True)
        rename_patiently(path, folder / name)
    except OSError as error:
        # Otherwise another run has just moved it.
        if os.path.lexists(path):
            raise InputError(
                f"{path}: is in the way, and cannot be moved to {folder} ({error.strerror}). "
                "Move it yourself, or write to another place."
            ) from error
    else:
        warn(f"{subject} now in {folder}")


def new_proof_file(stem: str) -> Path:
    """Create an empty file with a free name in the working folder, so that no other run gets it."""
    path, number = Path(stem + PROOF_SUFFIX), 1
    while True:
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            number += 1
            path = Path(f"{stem}-{number}{PROOF_SUFFIX}")
        except OSError as error:
            raise unwritable(path, error) from error
        else:
            return path


def numbered_proofs(stem: str) -> list[Path]:
    """The files that `new_proof_file` has made, up to the first that is missing."""
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return list(takewhile(Path.is_file, (Path(name + PROOF_SUFFIX) for name in names)))


def first_line(path: Path, most: int = 2**26) -> bytes:
    """At most so many bytes of line 1, which may be compressed. It is empty if unreadable."""
    with suppress(OSError, EOFError, zlib.error):
        if path.is_file():
            with path.open("rb") as raw:
                stream = gzip.GzipFile(fileobj=raw) if raw.peek(1)[:1] == b"\x1f" else raw
                return stream.readline(most)
    return b""


def _beginning(path: Path) -> bytes:
    """A file's first bytes, or the properties of a workbook, which name its maker."""
    import zipfile

    with suppress(OSError, KeyError, zipfile.BadZipFile, zlib.error):
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as stream:
                return stream.read(_LOOKED_AT)
        with path.open("rb") as stream:
            return stream.read(_LOOKED_AT)
    return b""


def _holds_proof(path: Path) -> bool:
    return re.match(rb'\s*\{.*"format"\s*:\s*"certgas-proof"', first_line(path)) is not None


def _try_writing(folder: Path) -> None:
    # Permission bits do not tell: root ignores them, and a disk may be mounted read-only.
    probe = partial_beside(folder / "probe")
    probe.touch(exist_ok=False)
    probe.unlink()
