import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

import certgas
from certgas.model.instance import LogicRow
from certgas.options.study import StudyOptions
from tests.explanation.proofs import VALLEY
from tests.formats.samples import instance_from_json

TABLES = VALLEY / "tables"


def test_an_instance_gives_back_its_recipe():
    options = {"relax": "Power, speedLimitMax", "compressibility": 0.9, "max_ratio": "4/3"}
    recipe = certgas.load(TABLES, **options).recipe
    assert recipe.relax == ("power", "speedLimit")
    assert (recipe.compressibility, recipe.max_ratio) == (Fraction(9, 10), Fraction(4, 3))
    assert StudyOptions.from_json(recipe.to_json()) == recipe
    assert "--relax power,speedLimit --compressibility 0.9 --max-ratio 4/3" in recipe.flags()


def test_adding_a_nomination_moves_nothing():
    whole = certgas.load(TABLES)
    assert whole.nominations == ("winter", "harvest")
    one, both = whole.only(["harvest"]), whole.only(["harvest", "winter"])
    assert one.nominations == ("harvest",) and both.nominations == ("harvest", "winter")
    assert [c.id for c in one.candidates] == [c.id for c in whole.candidates]
    for table in ("nodes", "arcs", "switches", "logic"):
        part, full = getattr(one, table), getattr(both, table)
        assert len(part) < len(full) and full[: len(part)] == part
        assert sorted(map(str, both.to_json()[table])) == sorted(map(str, whole.to_json()[table]))
    assert instance_from_json(one.to_json()) == pickle.loads(pickle.dumps(one)) == one
    with pytest.raises(KeyError):
        whole.only(["spring"])


def test_what_does_not_come_apart_is_one_nomination():
    whole = certgas.load(TABLES)
    modes = [s for s in range(len(whole.switches)) if s not in whole.design]
    joining = LogicRow({modes[0]: Fraction(1), modes[-1]: Fraction(1)}, Fraction(1))
    for odd in (
        replace(whole, logic=(joining,)),
        replace(whole, arcs=(replace(whole.arcs[0], head=len(whole.nodes) - 1),)),
        replace(whole, arcs=(replace(whole.arcs[0], switch=modes[-1]),)),
        replace(whole, nodes=tuple(replace(n, notes={"nomination": [1]}) for n in whole.nodes)),
    ):
        odd = odd.with_notes(options=7, nominations={}, assumptions="none")
        assert odd.only(odd.nominations) is odd and odd.recipe == StudyOptions(physics=1)


def test_validate_takes_an_instance(tmp_path):
    whole = certgas.load(TABLES)
    for build in ((), certgas.solve(whole, proof=tmp_path / "p.jsonl").built):
        apart, filed = (
            certgas.validate(source, build=build, proofs=tmp_path / "proofs").decisions
            for source in (whole, TABLES)
        )
        assert [(d.nomination, d.status) for d in apart] == [
            (d.nomination, d.status) for d in filed
        ]
        assert all(d.status == "feasible" for d in apart) == bool(build)
