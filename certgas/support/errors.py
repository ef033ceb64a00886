"""The errors that certgas raises on purpose."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn


class CertgasError(Exception):
    """The product failed, for example by writing a proof that its own check rejects."""


class InputError(CertgasError):
    """The input or the usage is wrong. The message names the place, the cause and what to do."""


class Stopped(CertgasError):
    """The time was over before the input was read, so not even a bound is proved."""


class InputWarning(UserWarning):
    """Something in the input is odd, and was read in the way that the message says."""


def refuse(message: str) -> NoReturn:
    raise InputError(message)


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def assume(place: str, sentence: str) -> str:
    """Warn that an input is read as `sentence` says, and return it for the assumptions."""
    warn(f"{place}: {sentence}")
    return sentence


def unwritable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError) and not path.parent.exists():
        return InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    return InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.")


@contextmanager
def full_disk_explained() -> Iterator[None]:
    """Searches and checks keep large working files, so a disk may fill at any point of them."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(
            f"A working file cannot be written ({error.strerror}). Make room beside the output, "
            "and in the folder for temporary files."
        ) from error
