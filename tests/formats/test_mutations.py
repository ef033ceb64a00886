"""Whatever is done to a file, it is refused with a message or gives a well-formed instance."""

import json
import random
import re

import pytest

from certgas.study.loading import load
from certgas.support.errors import InputError
from certgas_checker import parse_instance
from tests.formats.samples import EXAMPLES, VALLEY, read, write

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

ROUNDS = 150
NUMBERS = [
    "0",
    "-1",
    "1e19",
    "-1e19",
    "1e-70",
    "1e100",
    "-1e100",
    "1e400",
    "inf",
    "nan",
    "1,5",
    "²",
]
JUNK = ["", "x", '"', "'", ",", ";", "\n", "[", "]", "<", "%", "=", "..", "\x1b[2J", "null", "{}"]


def mutated(text, rng):
    lines = text.split("\n")
    line = rng.randrange(len(lines))
    kind = rng.randrange(8)
    if kind == 0:
        return text[: rng.randrange(len(text))]
    if kind == 1:
        return "\n".join(lines[:line] + lines[line:][:1] * rng.choice((0, 2)) + lines[line + 1 :])
    pattern, choices = (r"\w+|\W", JUNK) if kind < 4 else (r"-?\d[\d.]*", NUMBERS)
    start, end = rng.choice([match.span() for match in re.finditer(pattern, text)] or [(0, 0)])
    return text[:start] + rng.choice(choices) + text[end:]


@pytest.mark.parametrize(
    "folder",
    [VALLEY / "matgas", VALLEY / "gaslib", EXAMPLES / "template", None],
    ids=["matgas", "gaslib", "tables", "instance"],
)
def test_a_damaged_file_never_crashes_a_reader(tmp_path, folder):
    if folder is None:
        files = {"instance.json": json.dumps(load(EXAMPLES / "template").to_json(), indent=0)}
    else:
        files = {path.name: read(path) for path in sorted(folder.iterdir())}
    for name, text in files.items():
        write(tmp_path / name, text)
    rng, refusals = random.Random(1), 0
    for _ in range(ROUNDS):
        name = rng.choice(list(files))
        write(tmp_path / name, mutated(files[name], rng))
        try:
            parse_instance(load(tmp_path).to_json())
        except InputError as error:
            refusals += 1
            assert str(tmp_path) in str(error) and str(error).isprintable()
        write(tmp_path / name, files[name])
    assert 0 < refusals < ROUNDS
