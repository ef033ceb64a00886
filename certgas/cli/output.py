"""Writing to standard output and standard error, whatever they are connected to."""

import codecs
import io
import json
import os
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TextIO

from certgas.support.errors import CertgasError
from certgas.support.wording import plain, wrapped

_ASCII = {"≤": "<=", "≥": ">=", "−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "²": "^2"}
_ASCII |= {"³": "^3", "°": "deg", "…": "...", "→": "->", "’": "'", "“": '"', "”": '"'}


def reserve_standard_output() -> None:
    """Keep standard output for `sys.stdout`, and send what native libraries print to stderr."""
    codecs.register_error("certgas", _spell_out)
    for descriptor in (0, 1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            # Otherwise the next file opened, a proof perhaps, would take the closed stream's place.
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    sys.stdout = _text_stream(os.dup(1), sys.stdout)
    sys.stderr = _text_stream(2, sys.stderr)
    os.dup2(2, 1)


def release_standard_streams() -> None:
    """Drop what could not be written, or Python would try again at exit and report it noisily."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(*lines: str, stream: TextIO | None = None) -> None:
    """Write lines of a result to standard output."""
    stream = stream or sys.stdout
    try:
        stream.write("".join(f"{plain(line)}\n" for line in lines))
        stream.flush()
    except OSError as error:
        raise CertgasError(f"Standard output cannot be written ({error.strerror}).") from error


def say_json(result: Mapping[str, Any], stream: TextIO | None = None) -> None:
    say(json.dumps(result), stream=stream)


def width() -> int | None:
    """The width of a paragraph on a terminal. Elsewhere it is None, and lines are not broken."""
    import shutil

    return (
        max(50, min(100, shutil.get_terminal_size().columns - 1)) if sys.stdout.isatty() else None
    )


def paragraphs(*texts: str, bullet: str = "") -> list[str]:
    return [line for text in texts for line in wrapped(text, bullet, width())]


def describe_list(title: str, sentences: Iterable[str]) -> list[str]:
    lines = paragraphs(*sentences, bullet="  - ")
    return ["", f"{title}:", *lines] if lines else []


def say_result(result: Mapping[str, Any], lines: Iterable[str], as_json: bool) -> None:
    say(*([json.dumps(result)] if as_json else lines))


def print_error(text: str) -> None:
    """Write one line to standard error. If nobody can read it, the exit status must do."""
    with suppress(OSError):
        sys.stderr.write(f"certgas: {plain(text)}\n")
        sys.stderr.flush()


def _text_stream(descriptor: int, like: TextIO | None) -> TextIO:
    raw = open(descriptor, "wb", closefd=False)  # noqa: SIM115
    encoding = like.encoding if like else "utf-8"
    return io.TextIOWrapper(raw, encoding, "certgas", line_buffering=True)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand in for a character that the terminal's encoding lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower(), error.start + 1
    return _ASCII.get(character, ascii(character)[1:-1]), error.start + 1
