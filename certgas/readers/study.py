"""Which file plays which part: the network, its candidates and its nominations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from certgas.errors import InputError
from certgas.instance import Instance
from certgas.rationals import rational_text
from certgas.readers.instance_file import read_instance
from certgas.readers.matgas import read_matgas
from certgas.readers.network import Scenario
from certgas.readers.options import Options
from certgas.readers.sources import PathLike, read_sources

Case = Callable[[], Scenario | Instance]
"""Reads one nomination when called, so that a bad one spoils no other. It can be pickled."""


@dataclass(frozen=True)
class Study:
    cases: dict[str, Case]
    options: dict[str, Any]
    """What it takes, beside the files, to read them the same way again."""


def open_study(inputs: Sequence[PathLike], candidates: PathLike | None, options: Options) -> Study:
    if not inputs:
        raise InputError("No input is given. Name a network file, or a folder or zip with one.")
    sources = read_sources(inputs)
    cases = [
        (
            s.name,
            s,
            partial(read_instance, s)
            if s.format == "instance"
            else partial(read_matgas, s, options),
        )
        for s in sources
    ]
    z, ratio = options.compressibility, options.max_ratio
    notes = {
        "relax": list(options.relax),
        "compressibility": None if z is None else rational_text(z),
        "max_ratio": None if ratio is None else rational_text(ratio),
        "candidates": None,
    }
    return Study({n: c for n, _, c in cases}, notes)
