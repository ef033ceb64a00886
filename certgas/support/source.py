"""One input file in memory, and its text."""

import codecs
from dataclasses import dataclass
from pathlib import PurePosixPath

from certgas.support.errors import InputError


@dataclass(frozen=True)
class Source:
    """One input file, in memory."""

    path: str
    """Where it is, for messages. A zip counts as a folder."""
    format: str
    content: bytes
    named: bool = True
    """Whether the user named it, rather than the folder or zip that holds it."""
    fault: str | None = None
    """Why it could not be read. That is raised on use, so one bad file does not stop a batch."""

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    @property
    def parts(self) -> tuple[str, ...]:
        return PurePosixPath(self.path).parts

    @property
    def stem(self) -> str:
        return PurePosixPath(self.path).stem

    def data(self) -> bytes:
        if self.fault:
            raise InputError(f"{self.path}: cannot be read ({self.fault}). Get a sound copy of it.")
        return self.content

    def text(self) -> str:
        text = decode(self.data())
        if "\0" in text:
            raise InputError(f"{self.path}: this is not a text file. Save it again as UTF-8 text.")
        if not text.strip():
            raise InputError(f"{self.path}: the file is empty. Check that it was saved in full.")
        return text


def decode(content: bytes) -> str:
    """Text in any encoding that editors and spreadsheets write, with plain line ends."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content[1:4:2] == b"\0\0":
        encoding = "utf-16-le"
    elif content[0:4:2] == b"\0\0":
        encoding = "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        fallback = "cp1252" if encoding == "utf-8" else encoding
        text = content.removeprefix(codecs.BOM_UTF8).decode(fallback, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
