"""The encoding of each input file that is not UTF-8.

It is given by `--encoding`, declared by an XML file, or else guessed by chardet. A proof records
it, so that the proof still matches its inputs when a later chardet would guess otherwise.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from certgas.support.errors import InputError
from certgas.support.source import Source, codec_name

CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257")
"""A short table is too little text to choose among more. Stored proofs need these to stay."""
_MARKED = ("utf-16", "utf-32")
"""These two stand for a byte order mark, which leaves nothing to guess."""
WIDE = (*_MARKED, "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")


class FixedEncodings(NamedTuple):
    """How an audit reads files, in place of guessing."""

    default: str = CODE_PAGES[0]
    exceptions: frozenset[tuple[str, str]] = frozenset()
    """The SHA-256 and the encoding of each file that is recorded in another one."""

    def applied(self, source: Source) -> Source:
        encoding = dict(self.exceptions).get(source.sha256)
        if encoding is None and _is_wide(source) and self.default not in WIDE:
            encoding = _guess(source.content, WIDE)
        return replace(source, encoding=encoding or self.default)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        token = _fixed.set(self)
        try:
            yield
        finally:
            _fixed.reset(token)


_fixed: ContextVar[FixedEncodings | None] = ContextVar("fixed_encodings", default=None)


def encodings_to_try(recorded: Mapping[str, str]) -> list[FixedEncodings]:
    """The ways in which a proof may have read files, given the encodings it records by SHA-256.

    A file without a record has been saved again, or the proof is of release 1 or 2, which took
    every code page for Windows-1252.
    """
    names = {sha: codec_name(name) for sha, name in recorded.items()}
    known = {sha: name for sha, name in names.items() if name and name not in _MARKED}
    defaults = dict.fromkeys((*known.values(), *CODE_PAGES, *WIDE))
    return [FixedEncodings(d, frozenset(k for k in known.items() if k[1] != d)) for d in defaults]


def ascii_part(content: bytes) -> str:
    """Enough of a text to tell its format, whatever its encoding."""
    return content.replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")


def with_encodings(sources: Sequence[Source], given: str | None) -> list[Source]:
    """The sources, each with its encoding. Those that are valid UTF-8 stay as they are."""
    foreign = [source for source in sources if source.needs_encoding]
    # The files of one study nearly always share a code page, and more text gives a better guess.
    shared = cache(lambda: _guess(_sample(s.content for s in foreign if not _is_wide(s))))

    def settled(source: Source) -> Source:
        if fixed := _fixed.get():
            return fixed.applied(source)
        if stated := _checked(source, given) if given else _declared(source.content):
            return replace(source, encoding=stated)
        guess = _guess(source.content, WIDE) if _is_wide(source) else shared()
        return replace(source, encoding=guess, guessed=guess not in _MARKED)

    return [settled(source) if source.needs_encoding else source for source in sources]


def _is_wide(source: Source) -> bool:
    return b"\0" in source.content


def _sample(contents: Iterable[bytes]) -> bytes:
    """The words that are not ASCII, which a whole English table would drown.

    Short ones are mostly units. The few English words leave a close call to Windows-1252.
    """
    words = (
        word for content in contents for word in re.findall(rb"[A-Za-z\x80-\xff]{4,}", content)
    )
    foreign = dict.fromkeys(word for word in words if not word.isascii())
    return b" ".join((*foreign, b"pressure at the node and the length"))


def _guess(content: bytes, among: Sequence[str] = CODE_PAGES) -> str:
    # Only now is chardet imported, because it would slow down every start.
    import chardet

    found = chardet.detect(
        content,
        max_bytes=len(content),
        compat_names=False,
        include_encodings=[*among, "cp1252"],
    )
    return found["encoding"] or "cp1252"


def _checked(source: Source, encoding: str) -> str:
    try:
        source.content.decode(encoding)
    except UnicodeDecodeError as error:
        line = source.content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source.path}, line {line}: this is not text in {encoding}. Correct --encoding, or "
            "save the file as UTF-8."
        ) from error
    return encoding


def _declared(content: bytes) -> str | None:
    """The encoding in an XML declaration, unless it is untrue, as editors often leave it."""
    from xml.parsers import expat

    parser, declared = expat.ParserCreate(), []
    parser.XmlDeclHandler = lambda version, encoding, standalone: declared.append(encoding)
    with suppress(expat.ExpatError, LookupError, ValueError):
        parser.Parse(content.lstrip()[:200])
    if declared and (name := codec_name(declared[0] or "")):
        with suppress(UnicodeError):
            return name if content.decode(name).lstrip().startswith("<?xml") else None
    return None
