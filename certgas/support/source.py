"""One input file in memory, and its text."""

import codecs
import hashlib
import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from certgas.support.errors import InputError, warn
from certgas.support.wording import quoted

TOO_LARGE = "it is larger than"
_ESCAPE_CODECS = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "utf-7")


@dataclass(frozen=True)
class Source:
    path: str
    """The file's path, for messages. A zip counts as a folder."""
    format: str
    content: bytes
    named: bool = True
    """Whether the user named it, rather than the folder or zip that holds it."""
    fault: str | None = None
    """Why it could not be read. That is raised on use, so one bad file does not stop a batch."""
    encoding: str | None = None
    """The encoding of a text that is not UTF-8. `certgas.formats.encodings` sets it."""
    guessed: bool = False
    is_on_disk: bool = True

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    @property
    def parts(self) -> tuple[str, ...]:
        return PurePosixPath(self.path).parts

    @property
    def stem(self) -> str:
        return PurePosixPath(self.path).stem

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def needs_encoding(self) -> bool:
        """Whether this is text, but not UTF-8. UTF-16 may pass for UTF-8, but has zero bytes."""
        if self.format in ("xlsx", "zip"):
            return False
        return (
            b"\0" in self.content or self.content.decode(errors="ignore").encode() != self.content
        )

    def data(self) -> bytes:
        if self.fault:
            advice = "Get a sound copy of it."
            if self.fault.startswith(TOO_LARGE):
                advice = (
                    "Leave out what the study does not need, or split it. With more than 4 GB of "
                    "memory, CERTGAS_SIZE_FACTOR raises the limit."
                )
            raise InputError(f"{self.path}: cannot be read ({self.fault}). {advice}")
        return self.content

    def text(self) -> str:
        """The text with plain line ends. A guessed encoding is named in a warning."""
        text = self.data().removeprefix(codecs.BOM_UTF8).decode(self.encoding or "utf-8", "replace")
        text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            raise InputError(f"{self.path}: this is not a text file. Save it again as UTF-8 text.")
        if not text.strip():
            raise InputError(f"{self.path}: the file is empty. Check that it was saved in full.")
        if self.guessed:
            word = re.search(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}", text)
            sample = f", by which it has {quoted(word[0])}" if word else ""
            warn(
                f"{self.path} is not UTF-8, and is read as {self.encoding}. That is a guess{sample}"
                ". If it is wrong, pass --encoding, or save the file as UTF-8."
            )
        return text


def codec_name(encoding: str) -> str | None:
    """Python's name of an encoding, or None if it is none that text files are saved in."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        return None
    return None if (name := codecs.lookup(encoding).name) in _ESCAPE_CODECS else name
