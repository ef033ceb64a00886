"""Writing and verifying a bag's manifests.

A bag is verified by walking its folder. A path from a manifest is only ever looked up among the
files found there, never opened, so none can lead out of the bag.
"""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from certgas.bags import contents
from certgas.bags.contents import BagError
from certgas.support.files import sha256
from certgas.support.wording import listing

Files = Mapping[str, Path]
"""A bag's files, by the path that its manifests use."""

_LARGEST_TAG_FILE = 64 * 2**20
_ENTRY = re.compile(r"([0-9a-fA-F]{64})[ \t]+(.+)")
_ESCAPES = {"%0a": "\n", "%0d": "\r", "%25": "%"}


def manifest_text(files: Files, names: Iterable[str]) -> str:
    return "".join(f"{sha256(files[name])}  {name}\n" for name in sorted(names))


def oxum(files: Files) -> str:
    """The Payload-Oxum of bag-info.txt: the payload's size in bytes and its number of files."""
    sizes = [path.stat().st_size for name, path in files.items() if name.startswith("data/")]
    return f"{sum(sizes)}.{len(sizes)}"


def find_files(bag: Path) -> Files:
    """Walk the bag. Raise BagError for an empty folder, a link, or anything but a plain file."""
    files: dict[str, Path] = {}
    folders = [bag]
    while folders:
        folder = folders.pop()
        with os.scandir(folder) as scan:
            entries = sorted(scan, key=lambda entry: entry.name)
        if not entries and folder != bag:
            raise BagError(f"the empty folder {_name(folder, bag)} does not belong in the bag")
        for entry in entries:
            path = Path(entry.path)
            name = _name(path, bag)
            if entry.is_symlink() or getattr(entry, "is_junction", bool)():
                raise BagError(f"{name} is a link, which could lead out of the bag")
            if entry.is_dir():
                folders.append(path)
            elif not entry.is_file():
                raise BagError(f"{name} is not a plain file")
            elif files.setdefault(name, path) != path:
                raise BagError(f"there are two files called {name}")
    return files


def verify_files(files: Files) -> None:
    """Raise BagError unless these are the files of a submission, each as its manifest lists it."""
    _require_present(files, (*contents.TAG_FILES, contents.TAG_MANIFEST))
    tags = _entries(files, contents.TAG_MANIFEST)
    if sorted(tags) != sorted(contents.TAG_FILES):
        names = listing(contents.TAG_FILES)
        raise BagError(f"{contents.TAG_MANIFEST} must list {names}, and no more")
    _require_unchanged(files, tags, contents.TAG_MANIFEST)
    if read_lines(files, contents.DECLARATION) != contents.DECLARATION_TEXT.splitlines():
        raise BagError(f"{contents.DECLARATION} does not declare BagIt 1.0 in UTF-8")

    listed = _entries(files, contents.MANIFEST)
    _require_present(files, listed)
    unlisted = files.keys() - {*listed, *tags, contents.TAG_MANIFEST, contents.SIGNATURE}
    if unlisted:
        raise BagError(f"extra files, which no manifest lists: {listing(sorted(unlisted))}")
    _require_unchanged(files, listed, contents.MANIFEST)

    # Whoever changes an unsigned bag can write its manifests anew, so the contents are fixed too.
    inputs = [name for name in listed if name.startswith(f"{contents.INPUTS}/")]
    expected = [*contents.proofs_among(files), *contents.ENCLOSURES, *(inputs or [contents.INPUTS])]
    _require_present(files, expected)
    with files[contents.SPEC].open("rb") as spec:
        if spec.read(len(contents.FIRST_TITLE)) != contents.FIRST_TITLE:
            _require_present(files, [contents.PAGE])
    if extra := sorted(listed.keys() - {*expected, *contents.OPTIONAL}):
        raise BagError(f"extra files, which are no part of a submission: {listing(extra)}")
    if f"Payload-Oxum: {oxum(files)}" not in read_lines(files, contents.INFO):
        raise BagError(f"the Payload-Oxum in {contents.INFO} is not that of the payload")


def verify_description(files: Files, description: list[str]) -> None:
    stated = [
        line for line in read_lines(files, contents.INFO) if line.lower().startswith("external-")
    ]
    if stated != description:
        raise BagError(f"{contents.INFO} describes other proofs than those in the bag")


def read_tag_file(files: Files, name: str) -> bytes:
    if files[name].stat().st_size > _LARGEST_TAG_FILE:
        raise BagError(f"{name} is larger than {_LARGEST_TAG_FILE // 2**20} MB")
    return files[name].read_bytes()


def _name(path: Path, bag: Path) -> str:
    """Normalise a path, because a bag moves between file systems that store accents differently."""
    return unicodedata.normalize("NFC", path.relative_to(bag).as_posix())


def read_lines(files: Files, name: str) -> list[str]:
    try:
        return [line.decode() for line in read_tag_file(files, name).splitlines()]
    except UnicodeDecodeError:
        raise BagError(f"{name} is not text in UTF-8") from None


def _entries(files: Files, manifest: str) -> dict[str, str]:
    entries: dict[str, str] = {}
    for line in read_lines(files, manifest):
        if not (match := _ENTRY.fullmatch(line)):
            raise BagError(f"{manifest} has a line that is not a SHA-256 and a path: {line:.100}")
        name = re.sub("%(0[aAdD]|25)", lambda code: _ESCAPES[code[0].lower()], match[2])
        name = unicodedata.normalize("NFC", name)
        if {"", ".", ".."} & set(re.split(r"[/\\]", name)) or re.match("~|[A-Za-z]:", name):
            raise BagError(f"{manifest} lists a path that leaves the bag: {name:.200}")
        if name in entries:
            raise BagError(f"{manifest} lists {name:.200} twice")
        entries[name] = match[1].lower()
    return entries


def _require_present(files: Files, names: Iterable[str]) -> None:
    if missing := [name for name in names if name not in files]:
        raise BagError(f"missing files: {listing(missing)}")


def _require_unchanged(files: Files, digests: Mapping[str, str], manifest: str) -> None:
    if changed := listing(name for name in digests if sha256(files[name]) != digests[name]):
        raise BagError(f"changed files, whose SHA-256 is not that in {manifest}: {changed}")
