"""How large inputs may be, so that reading them stays within 4 GB of memory.

Each limit is about 2.5 GB over the memory that a byte of its format takes in a file of very short
entries: 150 bytes for CSV, 85 for XML, 60 for matgas, and 25 for JSON and a workbook's XML.
"""

import io
import os
from contextlib import suppress
from dataclasses import replace

from certgas.support.errors import InputError
from certgas.support.source import TOO_LARGE, Source
from certgas.support.wording import quoted

MB = 2**20
_LARGEST = {"csv": 16, "matgas": 24, "xlsx": 64, "instance": 96, "zip": 128}
_LARGEST_OTHER = 32
"""This is for GasLib's XML, and for pandapipes and GeoJSON, with an object for each row."""
_ONE_AT_A_TIME = ("scn", "matgas", "instance")
"""These files are parsed in turn. All others are held together, and share their limit."""
_ALL_FILES = 1024
_ALL_UNPACKED = 512
_MOST_CELLS = 20_000_000


def _scale() -> int:
    """Earlier releases read larger files, and their proofs must still be held against those."""
    stated = os.environ.get("CERTGAS_SIZE_FACTOR", "1")
    if not (stated.isdecimal() and len(stated) < 5 and 1 <= int(stated) <= 1000):
        raise InputError(
            f"CERTGAS_SIZE_FACTOR is {quoted(stated)}. Give a whole number from 1 to 1000."
        )
    return int(stated)


def largest(kind: str | None) -> int:
    """The limit in bytes. A file whose format is not yet known gets that of instances."""
    return _LARGEST.get(kind or "instance", _LARGEST_OTHER) * MB * _scale()


def excess(kind: str | None, size: int) -> str | None:
    """Why a file of this size is not read, if it is too large."""
    most = largest(kind)
    return f"{TOO_LARGE} {most // MB} MB, the limit for its format" if size > most else None


def require_few_cells(count: int, place: str) -> None:
    """An empty cell may take no room in a file, but does in a table."""
    if count > _MOST_CELLS and count > (most := _MOST_CELLS * _scale()):
        raise InputError(
            f"{place}: the rows span more than {most:,} cells. Remove the columns that "
            "are empty or not needed."
        )


class Budget:
    """What the files of one study have used of the limits that they share."""

    def __init__(self) -> None:
        self._bytes = self._unpacked = 0
        self._share = 0.0

    def unpack(self, archive: Source, size: int) -> None:
        self._unpacked += size
        if self._unpacked > _ALL_UNPACKED * MB:
            raise InputError(
                f"{archive.path}: unpacks to more than {_ALL_UNPACKED} MB. "
                "If that is right, unpack it yourself or split it."
            )

    def admitted(self, source: Source) -> Source:
        """The source, or a faulty one if it is too large by itself, which stops no batch."""
        size = _parsed_size(source)
        if fault := excess(source.format, size):
            return replace(
                source, content=b"", fault=fault + ", unpacked" * (source.format == "xlsx")
            )
        self._bytes += len(source.content)
        if source.format not in _ONE_AT_A_TIME:
            self._share += size / largest(source.format)
        if self._share > 1 or self._bytes > _ALL_FILES * MB * _scale():
            most = largest(source.format) // MB if self._share > 1 else _ALL_FILES * _scale()
            raise InputError(
                f"{source.path}: together with the files before it, this is more than can be read "
                f"at once, which is {most} MB of such files. Give fewer, or split the study."
            )
        return source


def _parsed_size(source: Source) -> int:
    if source.format == "xlsx":
        import zipfile

        # The reader of workbooks reports one that is damaged, whatever zipfile raises.
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            return sum(e.file_size for e in archive.infolist() if "/media/" not in e.filename)
    return len(source.content)
