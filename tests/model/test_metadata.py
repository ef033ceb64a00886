import json
import pickle
from fractions import Fraction

import pytest

from certgas.model.instance import Arc, Instance, Node
from certgas.model.metadata.fields import Field, Record
from certgas.model.metadata.gas import GasMetadata
from certgas.model.metadata.machines import MachinesMetadata
from certgas.model.metadata.records import (
    ArcMetadata,
    InstanceMetadata,
    NodeMetadata,
    PhysicalData,
    SwitchMetadata,
)

ONE = Fraction(1)
JUNK = [None, True, -1, 10**400, "x", "1/0", "1e999", [], [None, {}], {"name": [], "zones": 3}]


def line(arc_notes, notes):
    nodes = tuple(Node(name, Fraction(0), (ONE, ONE)) for name in "AB")
    return Instance(
        "line", nodes, (Arc("p", 0, 1, ONE, (-ONE, ONE), notes=arc_notes),), notes=notes
    )


def read_all(record):
    for name in dir(type(record)):
        if isinstance(value := getattr(record, name), Record):
            read_all(value)


def test_a_record_writes_its_arguments_in_their_order_and_omits_what_is_not_set():
    size = PhysicalData.of(length=Fraction(1, 3), diameter=Fraction("0.5"))
    record = ArcMetadata.of(zone=0, kind="pipe", mode=None, reversed=False, physical=size)
    assert json.dumps(record.notes) == (
        '{"zone": 0, "kind": "pipe", "physical": {"length": "1/3", "diameter": "0.5"}}'
    )
    assert (record.physical.length, record.mode, record.reversed) == (Fraction(1, 3), "", False)


def test_a_misspelt_field_is_not_written():
    with pytest.raises(AttributeError):
        NodeMetadata.of(lable="A")


@pytest.mark.parametrize("version", [1, 2])
def test_unknown_and_malformed_notes_survive_an_update_and_a_round_trip(version):
    notes = {"survey": {"by": [1]}, "scope": 7, "gas": "wet"}
    instance = line({"zone": "north"}, notes).with_metadata(scope=["It holds."])
    copy = Instance.from_json(json.loads(json.dumps(instance.to_json(version))))
    assert list(copy.notes.items()) == list((notes | {"scope": ["It holds."]}).items())
    assert copy.arcs[0].notes == {"zone": "north"} and copy.arcs[0].metadata.zone is None
    assert copy.metadata.scope == pickle.loads(pickle.dumps(copy)).metadata.scope == ["It holds."]


@pytest.mark.parametrize("junk", JUNK, ids=lambda junk: str(junk)[:12])
def test_any_note_can_be_read(junk):
    for kind in (InstanceMetadata, NodeMetadata, ArcMetadata, SwitchMetadata, GasMetadata):
        names = [name for name in dir(kind) if isinstance(getattr(kind, name), Field)]
        read_all(kind(dict.fromkeys(names, junk)))
    assert PhysicalData({"diameter": junk}).diameter is None
    assert MachinesMetadata.read(dict.fromkeys(["stages", "loss", "pressures"], junk)) is None


@pytest.mark.parametrize(
    ("notes", "squared"),
    [({}, 9), ({"zone": 1}, 4), ({"zone": 2}, None), ({"zone": -1}, None), ({"zone": "1"}, None)],
)
def test_an_arc_has_the_state_of_its_own_zone_or_none(notes, squared):
    zones = [{"sound_speed_squared": "9"}, {"sound_speed_squared": "4"}]
    instance = line(notes, {"gas": {"sound_speed_squared": "9", "zones": zones}})
    assert instance.zone_of(instance.arcs[0]).sound_speed_squared == squared
