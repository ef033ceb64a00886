import json
from dataclasses import replace
from fractions import Fraction

import pytest

from certgas.model.instance import LogicRow
from certgas.study.loading import load
from certgas.support.errors import InputError, InputWarning
from tests.formats.samples import (
    VALLEY,
    edited,
    instance_from_json,
    load_batch,
    mathematics,
    refused,
    write,
)

TEXT = """{"format": "certgas-instance", "version": 1, "name": "pair", "about": "two nodes",
 "nodes": [{"id": "u", "supply": "2", "pressure": ["30", "70"]},
           {"id": "v", "supply": "-2", "pressure": ["40", "70"]}],
 "switches": [{"id": "loop", "cost": "12.5"}, {"id": "lift", "cost": "40"}],
 "logic": [{"terms": {"loop": "1", "lift": "1"}, "at_most": "1"}],
 "arcs": [{"id": "old", "from": "u", "to": "v", "alpha": "900", "flow": ["-9", "9"]},
          {"id": "new", "from": "u", "to": "v", "switch": "loop", "alpha": "2/3", "k": 0,
           "flow": ["-9", "9"]},
          {"id": "pump", "from": "u", "to": "v", "switch": "lift", "alpha": "0", "beta": "1",
           "y": ["0", null], "flow": ["0", "9"], "range": [{"p_to": "2", "at_most": "99"}]}]}"""


def test_defaults_and_notes(tmp_path):
    instance = load(write(tmp_path / "pair.json", TEXT.encode("utf-16")))
    old, new, pump = instance.arcs
    assert (old.k, old.gamma, old.lift, old.switch) == (1, 1, (0, 0), None)
    assert (new.k, new.alpha, new.switch) == (0, Fraction(2, 3), 0)
    assert (pump.lift, pump.range[0].p_from) == ((0, None), 0)
    assert instance.notes == {"about": "two nodes"}


@pytest.mark.parametrize("form", ["tables", "gaslib", "matgas"])
def test_a_converted_instance_reads_back(form):
    instance = load(VALLEY / form)
    assert instance_from_json(json.loads(json.dumps(instance.to_json()))) == instance
    assert instance_from_json(json.loads(json.dumps(instance.to_json(2)))) == instance
    assert (
        instance.to_json()["nodes"][0]["label"] == instance.to_json(2)["nodes"][0]["note"]["label"]
    )


SECOND = edited(
    TEXT,
    ('"version": 1', '"version": 2'),
    ('"about": "two nodes"', '"note": {"about": "two nodes"}'),
    ('"at_most": "1"', '"at_most": "1", "flows": {"new": "1", "pump": "-1/3"}'),
    ('"p_to"', '"start": "0", "p_to"'),
)


def test_version_2_is_written_only_where_it_is_needed():
    instance = instance_from_json(json.loads(SECOND))
    assert instance.logic[0].flows == {1: 1, 2: Fraction(-1, 3)}
    assert (instance.arcs[2].range[0].start, instance.notes) == (0, {"about": "two nodes"})
    plain = instance_from_json(json.loads(TEXT))
    for needy in (
        replace(plain, logic=instance.logic),
        replace(plain, arcs=instance.arcs),
        plain.with_notes(nodes="a note, and not the table"),
    ):
        assert needy.to_json()["version"] == 2
        assert instance_from_json(needy.to_json()) == needy
        with pytest.raises(ValueError, match="version 1"):
            needy.to_json(1)
    assert plain.to_json()["version"] == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"k": 0', '"k": 0, "max_power": "0"', "arc 'new': 'max_power' is not allowed"),
        ('"k": 0', '"k": 0, "note": "x"', "arc 'new': \"note\" must be a JSON object"),
        ('{"new": "1"', '{"loop": "1"', "logic row 1: it names arc 'loop'"),
        ('"start": "0"', '"start": null', "range row 1: 'start' is"),
    ],
)
def test_faults_of_version_2(tmp_path, old, new, message):
    refused(f"pair.json...{message}", write(tmp_path / "pair.json", edited(SECOND, (old, new))))


def test_inner_rows_need_version_3(tmp_path):
    second = edited(SECOND, ('"k": 0', '"k": 0, "inner": [{"q": "1", "at_most": "2"}]'))
    refused("""'inner' is not allowed; it needs "version": 3""", write(tmp_path / "2.json", second))
    third = edited(second, ('"version": 2', '"version": 3'))
    instance = load(write(tmp_path / "3.json", third))
    assert [row.at_most for row in instance.arcs[1].inner] == [2]
    assert instance.to_json()["version"] == 3
    assert instance_from_json(instance.to_json()) == instance
    refused("inner row 1: 'Q'", write(tmp_path / "4.json", edited(third, ('"q": "1"', '"Q": "1"'))))


def test_building_keeps_the_flows_of_a_logic_row(tmp_path):
    instance = load_batch(write(tmp_path / "p.json", SECOND), build=["lift"]).instance("p.json")
    assert instance.logic == (LogicRow({}, 0, {1: Fraction(-1, 3)}),)


def test_a_limit_that_version_1_takes_for_a_note_is_warned_of():
    with pytest.warns(InputWarning, match="'max_power' has no meaning"):
        instance_from_json(json.loads(edited(TEXT, ('"k": 0', '"k": 0, "max_power": "0"'))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"99"}]}]}', '"99"', "line 10: this is not valid JSON"),
        ('"supply": "2"', '"supply": 2', "node 'u': 'supply' is 2, but numbers are strings"),
        ('"supply": "2"', '"supply": NaN', "'NaN' is not a finite number"),
        ('"supply": "2"', '"supply": "2", "supply": "3"', "line 2...'supply' of 'u' stands twice"),
        ('"supply": "2", ', "", "node 'u': \"supply\" is missing"),
        ('"900"', '"1e99999999"', "arc 'old': 'alpha'"),
        ('"900"', '"1/0"', "line 6, arc 'old': 'alpha'"),
        ('"900"', '"1e-999"', "arc 'old': 'alpha' is '1e-999', beyond"),
        ('"900"', '"-1"', "arc 'old': \"alpha\" is negative"),
        ('"900"', '"1", "gamma": "0"', "arc 'old': \"gamma\" must be positive"),
        ('"k": 0', '"k": true, "x": "}\\"{"', "line 7, arc 'new': \"k\" must be 0 or 1"),
        ('"30"', '"-1"', "node 'u': pressures are absolute"),
        ('"30"', '"71"', "node 'u': the lower bound of \"pressure\", 71, is above"),
        ('"-9"', "null", "arc 'old': \"flow\" needs two finite bounds"),
        ('"id": "v"', '"id": "u"', "line 3...the node id 'u' is used twice"),
        ('"id": "new"', '"id": "old"', "the arc id 'old' is used twice"),
        ('"to": "v"', '"to": "w"', "arc 'old': it names node 'w'"),
        ('"to": "v"', '"to": "u"', "arc 'old': it starts and ends"),
        ('"switch": "loop"', '"switch": "x"', "arc 'new': it names switch 'x'"),
        ('"12.5"', '"-1"', "switch 'loop': \"cost\" is negative"),
        ('"at_most": "1"', '"at_least": "1"', "logic row 1: 'at_least' is not allowed"),
        ('"p_to"', '"pto"', "line 10, arc 'pump', range row 1: 'pto' is not allowed"),
        ('"version": 1', '"version": 4', '"version" is 4'),
        ('"version": 1', '"version": 2', "'about' is not allowed"),
        ('"p_to"', '"start": "1", "p_to"', "'start' is not allowed; it needs \"version\": 2"),
        ("certgas-instance", "other", "this is not an instance"),
        ('"two nodes"', "[" * 200_000, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_name_their_element_and_cause(tmp_path, old, new, message):
    refused(f"pair.json...{message}", write(tmp_path / "pair.json", edited(TEXT, (old, new))))


def test_a_misspelt_key_is_warned_of():
    with pytest.warns(InputWarning, match="'ranges' has no meaning. Did you mean 'range'"):
        instance_from_json(json.loads(edited(TEXT, ('"range"', '"ranges"'))))


def test_building_in_an_instance(tmp_path):
    path = write(tmp_path / "pair.json", TEXT)
    instance = load_batch(path, build=["lift"]).instance("pair.json")
    assert [(arc.id, arc.switch) for arc in instance.arcs] == [("old", None), ("pump", None)]
    assert mathematics(instance)[0][2] == [] and not instance.logic
    with pytest.raises(InputError, match="do not allow building lift, loop"):
        load_batch(path, build="loop,lift").instance("pair.json")


def test_an_instance_goes_with_nothing_else(tmp_path):
    path = write(tmp_path / "pair.json", TEXT)
    refused("whole problem", path, write(tmp_path / "other.json", TEXT))
    refused("whole problem", path, candidates=VALLEY / "tables" / "candidates.csv")


def test_supplies_that_do_not_balance_stand_with_a_warning(tmp_path):
    path = write(tmp_path / "pair.json", edited(TEXT, ('"-2"', '"-1.999"')))
    with pytest.warns(InputWarning, match="add up to 0.001 and not to 0"):
        assert load(path).nodes[1].supply == Fraction("-1.999")
