"""Each option is declared once, and release 2's keywords and flags all still exist."""

import inspect
from dataclasses import replace

import pytest

import certgas
from certgas.cli.app import group
from certgas.demo import NETWORK
from certgas.options import readers
from certgas.options.keywords import options_in
from certgas.options.option import flag
from certgas.options.readers import ReaderKeywords, ReaderOptions
from certgas.options.reading import READINGS
from certgas.options.run_limits import LimitKeywords, RunLimits
from certgas.options.solver import SolverKeywords, SolverOptions
from certgas.options.study import StudyOptions

READERS = "relax compressibility max_ratio physics flow_unit pressure_min pressure_max candidates"
DESIGN = f"{READERS} discount_rate require exclude outages"
SOLVE = f"{DESIGN} alternatives proof proofs time_limit clock jobs engine strategy"
BATCH = f"{READERS} build proofs time_limit clock jobs scheduler"

KEYWORDS_OF_RELEASE_2 = {
    "load": f"{DESIGN} tables",
    "solve": f"{SOLVE} baseline progress on_stage on_solution",
    "validate": f"{BATCH} outages progress",
    "capacity": f"{BATCH} at progress on_step",
    "shortfall": f"{BATCH} progress on_step",
    "check": f"{READERS} proof expect against exact",
    "report": f"{READERS} proof out against",
    "archive": f"{READERS} proof out against sign",
    "audit": f"{READERS} bag signers exact",
    "explain": "proof node certificate",
    "export": "proof out",
    "extract": "proof out node leaves",
}
FLAGS_OF_RELEASE_2 = {
    "demo": "out json",
    "convert": f"{DESIGN} out",
    "solve": f"{SOLVE} json",
    "validate": f"{BATCH} outages csv json",
    "capacity": f"{BATCH} at json",
    "shortfall": f"{BATCH} json",
    "check": f"{READERS} against expect page exact json",
    "report": f"{READERS} against out json",
    "archive": f"{READERS} against out sign json",
    "audit": f"{READERS} signers exact json",
    "explain": "node certificate json",
    "export": "out json",
    "extract": "out node leaves json",
}


@pytest.mark.parametrize(("name", "keywords"), KEYWORDS_OF_RELEASE_2.items())
def test_a_function_takes_the_keywords_of_release_2_and_refuses_a_misspelt_one(name, keywords):
    function, given = getattr(certgas, name), dict.fromkeys(keywords.split())
    assert given.keys() <= inspect.signature(function).parameters.keys()
    with pytest.raises(TypeError, match=rf"{name}\(\) got an unexpected keyword argument 'zoning'"):
        function(**given, zoning=1)


@pytest.mark.parametrize(("name", "flags"), FLAGS_OF_RELEASE_2.items())
def test_a_command_takes_the_flags_of_release_2(name, flags):
    parameters = group.get_command(None, name).params
    assert {*map(flag, flags.split())} <= {text for each in parameters for text in each.opts}


@pytest.mark.parametrize(
    ("name", "keyword"),
    [("load", "jobs"), ("solve", "build"), ("validate", "require"), ("capacity", "factor")],
)
def test_a_function_refuses_an_option_that_it_would_ignore_or_misstate(name, keyword):
    with pytest.raises(TypeError, match=keyword):
        getattr(certgas, name)(NETWORK, **{keyword: 1})


@pytest.mark.parametrize(
    ("record", "keywords"),
    [
        (ReaderOptions, ReaderKeywords),
        (SolverOptions, SolverKeywords),
        (RunLimits, LimitKeywords),
    ],
)
def test_each_option_has_a_typed_keyword_and_help(record, keywords):
    assert record.declared().keys() == keywords.__annotations__.keys()
    shown = certgas.solve.__doc__ + certgas.validate.__doc__
    for name, option in options_in(keywords).items():
        assert option.help and f"{name}: {option.help}" in shown


def test_the_recipe_has_the_attributes_of_release_2():
    unset = "compressibility max_ratio flow_unit pressure_min pressure_max candidates build at cut"
    unset += " nomination outage factor factor_from offtake offtake_from"
    expected = dict.fromkeys(unset.split()) | {"physics": 2, "discount_rate": 0}
    expected |= dict.fromkeys(("relax", "require", "exclude", "unlike", "outages"), ())
    recipe = certgas.load(NETWORK, physics=2).recipe
    assert {name: getattr(recipe, name) for name in expected} == expected


def test_a_new_reading_leaves_the_scope_of_stored_proofs_alone(monkeypatch):
    stored = StudyOptions.from_json({"physics": 2, "relax": ["power"]})
    monkeypatch.setitem(READINGS, 3, READINGS[2])
    monkeypatch.setattr(readers, "LATEST_READING", 3)
    monkeypatch.setattr(ReaderOptions, "physics", 3)
    assert stored.scope_flags() == "--relax power"
    assert replace(stored, physics=1).scope_flags() == "--relax power --physics 1"
    assert stored.to_json()["physics"] == 2
