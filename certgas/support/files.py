"""Hashing files, and writing them so that a reader sees all of one or none of it."""

import hashlib
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from certgas.support.errors import InputError, unwritable
from certgas.support.interrupts import hold_signals


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def partial_beside(path: Path, suffix: str = "") -> Path:
    """A hidden name for a file that is not ready yet."""
    return path.with_name(f".{os.urandom(6).hex()}.partial{suffix}")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Write under a temporary name beside `path`, and rename when the block ends well."""
    partial = partial_beside(path)
    try:
        with _new_file(partial) as stream:
            yield stream
        move_into_place(partial, path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        _discard(partial)


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Replace several files, so that old and new ones are never there at the same time."""
    new, old = ({path: partial_beside(path) for path in contents} for _ in range(2))
    try:
        for path, content in contents.items():
            with _new_file(new[path]) as stream:
                stream.write(content)
        with ExitStack() as restore, ExitStack() as undo:
            restore.callback(hold_signals, hold_signals(True))
            for path in filter(os.path.lexists, contents):
                rename_patiently(path, old[path])
                undo.callback(old[path].replace, path)
            for path in contents:
                rename_patiently(new[path], path)
                undo.callback(path.unlink)
            undo.pop_all()
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        _discard(*new.values(), *old.values())


@contextmanager
def _new_file(path: Path) -> Iterator[BinaryIO]:
    with path.open("xb") as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


def _discard(*partials: Path) -> None:
    for partial in partials:
        with suppress(OSError):
            partial.unlink()


def rename_patiently(source: Path, target: Path) -> None:
    """On Windows, a virus scanner or an indexer holds each new file for a moment."""
    for seconds in (0.05, 0.1, 0.25, 0.5, 1):
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(seconds)
        else:
            return
    source.replace(target)


def move_into_place(partial: Path, path: Path) -> None:
    """Windows replaces no file that a program has open. That must not cost the new one."""
    try:
        rename_patiently(partial, path)
    except PermissionError as error:
        kept = partial.replace(path.with_name(f"new-{partial.stem[1:5]}-{path.name}"))
        raise InputError(
            f"{path}: cannot be replaced ({error.strerror}), so the result is in {kept}. "
            "Close the old file in the program that has it open, and rename the new one."
        ) from error
    except OSError as error:
        raise unwritable(path, error) from error
