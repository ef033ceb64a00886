"""The files that the user's paths stand for: folders and zips are opened, and formats are told."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from certgas.formats.encodings import ascii_part
from certgas.formats.sizes import Budget, excess, largest
from certgas.formats.skipped import skipped_inputs
from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.paths import StrPath
from certgas.support.source import Source
from certgas.support.wording import plain

if TYPE_CHECKING:
    import zipfile

_DEEPEST_ZIP = 3
FORMATS = {
    ".json": "instance",
    ".m": "matgas",
    ".net": "net",
    ".scn": "scn",
    ".cdf": "cdf",
    ".cs": "cs",
    ".csv": "csv",
    ".tsv": "csv",
    ".xlsx": "xlsx",
    ".xlsm": "xlsx",
    ".geojson": "geojson",
    ".zip": "zip",
}
OTHER_WORKBOOKS = (".xls", ".ods", ".xlsb", ".numbers")
_OTHER_LAYERS = (".shp", ".gpkg")
_TABLE_NAME = re.compile("nodes|pipes|compressors|valves|candidates|nominations")
_SUMMARY = re.compile(r"nomination\W+status\W+proof\W+reason\b")
EXPORTED_MAP = re.compile(rb'\{"type": "FeatureCollection", "generator": "certgas export"')
_FIRST_WORDS = {
    "instance": r'\A\s*\{.*"certgas-instance"',
    "pandapipes": r'\A\s*\{\s*"_(module|class)"',
    "geojson": r'\A\s*\{.*"type"\s*:\s*"Feature(Collection)?"',
    "matgas": r"^\s*(function\s+mgc|mgc\.\w+\s*=)",
    "net": r"<(\w+:)?network[\s>]",
    "scn": r"<(\w+:)?boundaryValue[\s>]",
    "cdf": r"<(\w+:)?combinedDecisions[\s>]",
    "cs": r"<(\w+:)?compressorStations[\s>]",
}


def input_files(*inputs: StrPath) -> list[Path]:
    """The files on disk that the inputs stand for. A zip stands for itself."""
    return list(_find(inputs))


def read_sources(inputs: Iterable[StrPath]) -> list[Source]:
    """Every file that the inputs hold, by name, so that the order of arguments does not matter."""
    unpacker = _Unpacker()
    sources = [
        unpacker.budget.admitted(_with_json_format(source))
        for path, named in paced(_find(inputs).items(), 1)
        for source in unpacker.expand(_read(path, named))
    ]
    return sorted(sources, key=lambda source: (source.name, source.path))


def _with_json_format(source: Source) -> Source:
    """Instances and networks of pandapipes both end in .json, and GeoJSON may."""
    if source.format == "instance" and format_by_content(source.content) == "geojson":
        return replace(source, format="geojson")
    text = ascii_part(source.content) if source.format == "instance" else ""
    is_pandapipes = '"_class"' in text and '"certgas-instance"' not in text
    return replace(source, format="pandapipes") if is_pandapipes else source


class _Unpacker:
    """Opens zips in memory, within one budget of bytes."""

    def __init__(self) -> None:
        self.budget = Budget()

    def expand(self, source: Source, depth: int = 0) -> Iterator[Source]:
        if source.format != "zip":
            yield source
            return
        if depth == _DEEPEST_ZIP:
            raise InputError(f"{source.path}: zips are nested too deeply. Unpack this one first.")
        members = list(self._members(source))
        if source.named and not members:
            raise _nothing_in(source.path)
        for member in members:
            yield from self.expand(member, depth + 1)

    def _members(self, source: Source) -> Iterator[Source]:
        import zipfile

        # zipfile passes on whatever its decompressors raise, so no narrower class will do.
        content = source.data()
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except Exception as error:
            raise InputError(
                f"{source.path}: this is not a sound zip file. It may be cut short; get it again."
            ) from error
        for entry in paced(archive.infolist(), 1):
            inner = PurePosixPath(entry.filename.replace("\\", "/"))
            path = plain(f"{source.path}/{inner}")
            if entry.is_dir():
                continue
            if any(map(_is_system_file, inner.parts)) or (kind := _format_of_member(path)) is None:
                skipped_inputs().files[path] = partial(_start_of_member, archive, entry)
                continue
            if too_large := excess(kind, entry.file_size):
                yield Source(path, kind, b"", named=False, fault=too_large)
                continue
            self.budget.unpack(source, entry.file_size)
            try:
                with archive.open(entry) as stream:
                    member = Source(path, kind, stream.read(entry.file_size + 1), named=False)
            except Exception:
                fault = "it needs a password" if entry.flag_bits & 1 else "the zip is damaged"
                member = Source(path, kind, b"", named=False, fault=fault)
            yield member


def _find(inputs: Iterable[StrPath]) -> dict[Path, bool]:
    """Each file once, and whether the user named it."""
    found: dict[str, tuple[Path, bool]] = {}
    for path in map(Path, inputs):
        shown = plain(str(path))
        try:
            if path.is_dir():
                held = list(_walk(path))
                if not held:
                    raise _nothing_in(shown)
                for file in held:
                    found.setdefault(os.path.realpath(file), (file, False))
            elif path.exists():
                found[os.path.realpath(path)] = (path, True)
            else:
                raise InputError(f"{shown}: there is no such file or folder. Check the path.")
        except OSError as error:
            raise InputError(
                f"{shown}: cannot be read ({error.strerror}). Check the path and its permissions."
            ) from error
    return dict(found.values())


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:
        return
    for path in sorted(folder.iterdir()):
        shown, is_system_file = plain(str(path)), _is_system_file(path.name)
        if path.is_dir() and not is_system_file:
            yield from _walk(path, (*above, real))
            continue
        kind = None if is_system_file else _format_of_member(shown)
        is_readable = path.is_file() and not (kind in ("csv", "geojson") and _is_result(path))
        if kind and (is_readable or not path.exists()):
            yield path
        else:
            skipped_inputs().files[shown] = partial(_start_of_file, path)


def _start_of_file(path: Path, size: int) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(size)


def _start_of_member(archive: "zipfile.ZipFile", entry: "zipfile.ZipInfo", size: int) -> bytes:
    try:
        with archive.open(entry) as stream:
            return stream.read(size)
    except Exception as error:
        raise OSError("the zip is damaged or needs a password") from error


def _is_result(path: Path) -> bool:
    """Whether `validate --csv` or `export` wrote it. It is skipped, so that they can be rerun."""
    try:
        start = _start_of_file(path, 100)
    except OSError:
        return False
    return bool(_SUMMARY.match(ascii_part(start)) or EXPORTED_MAP.match(start))


def _format_of_member(path: str) -> str | None:
    """The format of a file in a folder or zip. One that only looks like an input gets a warning."""
    name = PurePosixPath(path.lower())
    if name.suffix in _OTHER_LAYERS:
        warn(f"{path} is not read. If it is an input, save its layers as GeoJSON.")
    elif name.suffix in OTHER_WORKBOOKS or (
        name.suffix == ".txt" and _TABLE_NAME.search(name.stem)
    ):
        warn(f"{path} is not read. If it is an input, save it as .xlsx or .csv.")
    elif name.suffix == ".xml" or (name.suffix == ".txt" and Path(name.stem).suffix in FORMATS):
        warn(f"{path} is not read. If it is an input, correct the ending of its name.")
    return FORMATS.get(name.suffix)


def _is_system_file(name: str) -> bool:
    """Whether the file is hidden, or one that macOS or an office program leaves behind."""
    return (name.startswith((".", "~$")) and name != "..") or name == "__MACOSX"


def _nothing_in(path: str) -> InputError:
    return InputError(f"{path}: holds no input files. Their names end in {', '.join(FORMATS)}.")


def _read(path: Path, named: bool) -> Source:
    shown, kind = plain(path.as_posix()), FORMATS.get(path.suffix.lower())
    try:
        with path.open("rb") as stream:
            # A pipe has no size, and a device no end.
            size, most = path.stat().st_size, largest(kind)
            content = b"" if size > most else stream.read((size or most) + 1)
    except OSError as error:
        return Source(shown, kind or "csv", b"", named, fault=error.strerror)
    if fault := excess(kind, max(size, len(content))):
        return Source(shown, kind or "csv", b"", named, fault)
    return Source(shown, kind or _guess_format(path, content), content, named)


def _guess_format(path: Path, content: bytes) -> str:
    shown, suffix = plain(str(path)), path.suffix.lower()
    if suffix in OTHER_WORKBOOKS:
        raise InputError(f"{shown}: this kind of workbook is not read. Save it as .xlsx or CSV.")
    if suffix in _OTHER_LAYERS:
        raise InputError(f"{shown}: this kind of map is not read. Save its layers as GeoJSON.")
    start = ascii_part(content[:20_000])
    if '"certgas-proof"' in start or path.name.endswith(".jsonl.gz"):
        raise InputError(f"{shown}: this is a proof, not a network. Use `certgas check` on it.")
    if kind := format_by_content(content):
        return kind
    if suffix == ".txt":
        return "csv"
    raise InputError(
        f"{shown}: the format is not known. Give files that end in {', '.join(FORMATS)}."
    )


def format_by_content(content: bytes) -> str | None:
    start, flags = ascii_part(content[:20_000]), re.MULTILINE | re.DOTALL
    return next((k for k, words in _FIRST_WORDS.items() if re.search(words, start, flags)), None)
