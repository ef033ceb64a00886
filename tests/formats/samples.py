"""Small input files, and ways to compare what is read from them."""

import json
import re
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from certgas.formats.instance_file import read_instance
from certgas.options.study import StudyOptions
from certgas.study.loading import load, open_study
from certgas.support.errors import InputError
from certgas.support.source import Source

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
VALLEY = EXAMPLES / "valley"

TWO_NODES = """\
function mgc = two_nodes
mgc.units = 'si';
mgc.temperature = 288.15;
mgc.gas_specific_gravity = 0.6;
mgc.sound_speed = 350;
mgc.junction = [
1 4000000 7000000 5000000 0 1
2 3000000 7000000 5000000 0 1
];
mgc.pipe = [
5 1 2 0.5 50000 0.01 0 8000000 1
];
mgc.receipt = [
1 1 0 200 100 0 1
];
mgc.delivery = [
1 2 0 200 100 0 1
];
"""

LINE = {
    "nodes": "id,pressure min [bar],pressure max [bar]\nA,60,60\nB,40,70",
    "pipes": "id,from,to,length [km],diameter [mm],roughness [mm]\nP,A,B,60,500,0.05",
    "nominations": "node,day [kg/s]\nA,50\nB,-50",
    "gas": "temperature [°C],molar mass [kg/kmol],compressibility\n15,18,0.9",
}


def edited(text, *changes):
    """The text with each (old, new) applied once. A change that finds nothing is a broken test."""
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def read(path):
    return path.read_text(encoding="utf-8")


def valley_copy(folder, form, **changes):
    """A copy of the example. Each keyword is a file's stem, with (old, new) changes to it."""
    copy = Path(shutil.copytree(VALLEY / form, folder / form))
    for stem, pairs in changes.items():
        (path,) = copy.glob(f"{stem}.*")
        write(path, edited(read(path), *pairs))
    return copy


def mathematics(instance):
    """The instance without its name and notes."""
    parts = (instance.nodes, instance.arcs, instance.switches)
    return [[replace(item, notes={}) for item in part] for part in parts], instance.logic


def arcs(instance):
    return {arc.id: arc for arc in instance.arcs}


def nodes(instance):
    return {node.id: node for node in instance.nodes}


def rows(arc):
    return {(row.q, row.p_from, row.p_to, row.at_most) for row in arc.range}


def exact(*texts):
    return tuple(None if text is None else Fraction(text) for text in texts)


def states(instance):
    """Every set of switches that may be on together, by trying them all."""
    count = len(instance.switches)
    return {
        frozenset(instance.switches[s].id for s in range(count) if bits >> s & 1)
        for bits in range(2**count)
        if all(
            sum(value for s, value in row.terms.items() if bits >> s & 1) <= row.at_most
            for row in instance.logic
        )
    }


def sets(*texts):
    return {frozenset(text.split()) for text in texts}


def assumed(instance, words):
    return any(words in sentence for sentence in instance.notes["assumptions"])


def load_batch(*inputs, **options):
    """The study that `validate` decides."""
    return open_study(
        inputs, StudyOptions.parse({"build": (), **options}), options.get("candidates")
    )


def instance_from_json(data):
    return read_instance(Source("instance", "instance", json.dumps(data).encode()))


def refused(words, *inputs, **options):
    """Loading fails with a message that holds `words`, where ... stands for anything."""
    with pytest.raises(InputError, match=".*".join(map(re.escape, words.split("...")))):
        load(*inputs, **options)
