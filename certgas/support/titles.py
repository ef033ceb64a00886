"""The name of a study, from the names of its files and folders."""

import os
import re
from pathlib import PurePath

from certgas.support.paths import StrPath

_GENERIC = re.compile(
    r"([\W_\d]|(table|sheet|input|file|net|network|instance|data|csv|xlsx|tmp|gas|year|node|pipe"
    r"|compressor|valve|control|resistor|short|candidate|nomination)s?)*",
    re.IGNORECASE,
)
_MOST_FOLDERS = 3


def is_telling(name: str) -> bool:
    """Whether the name says which study it is, and not only what kind of file.

    >>> is_telling("Eastwold tables"), is_telling("input_data 2"), is_telling("")
    (True, False, False)
    """
    return not _GENERIC.fullmatch(name)


def study_name(path: StrPath) -> str | None:
    """The name of the file or folder if it is telling, or else that of a folder just above it.

    >>> study_name("/plans/Eastwold 2040.zip/tables/nodes.csv"), study_name("/data/tables")
    ('Eastwold 2040', None)
    """
    whole = PurePath(os.path.abspath(path))  # noqa: PTH100 (a link keeps the name that was given)
    names = (re.sub(r"\.[A-Za-z]{1,7}$", "", part) for part in whole.parts[::-1])
    return next(filter(is_telling, list(names)[: _MOST_FOLDERS + 1]), None)
