"""A proof's recipe shapes the answer, so the auditor has the last word on it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from certgas.auditing.match import Mismatch
from certgas.options.recipe import DEFAULT_MAX_RATIO, OPTIONS, Recipe, flag
from certgas.support.errors import InputError
from certgas.support.wording import listing

_UNLESS_GIVEN = ("physics",)
"""What an auditor who gives other options still leaves to the proof."""
OF_DESIGNS = ("require", "exclude", "unlike", "outages")
"""What only the question for the cheapest design has."""
_ONE_CASE = {"build", "nomination"}
_EXISTING = re.compile(r"(existing[\W_]*)?(pipe|compressor|valve)s?([\W_]*existing)?", re.I)


def demanded(options: Mapping[str, Any], inputs: Sequence[Path]) -> dict[str, Any]:
    """The values of the options that are given. `candidates` only tells which input that is."""
    for name in options:
        if name not in OPTIONS or OPTIONS[name].commands is not None:
            raise TypeError(f"{name!r} is not one of the options of `load`")
    given = [name for name, value in options.items() if value is not None]
    if given and not inputs:
        raise InputError(f"{flag(given[0])} says how to read the inputs. Name them with --against.")
    recipe = Recipe.given(options)
    return {name: getattr(recipe, name) for name in given if name != "candidates"}


def require_demanded(stated: Recipe, demands: Mapping[str, Any]) -> None:
    """An auditor who gives any option gives them all."""
    if not demands:
        return
    made = replace(stated.reading(), candidates=None)
    wanted = Recipe(**{n: v for n, v in vars(made).items() if n in _UNLESS_GIVEN} | dict(demands))
    if _spelt_out(made) != _spelt_out(wanted):
        ours, theirs = (recipe.flags() or "no options" for recipe in (made, wanted))
        raise Mismatch(f"it was made with {ours}, and not with {theirs}")


def require_known_question(stated: Recipe) -> None:
    """Headlines and pictures have words for what the commands ask, and would misstate a mixture.

    That is the cheapest design for all nominations, or one design under one nomination. An element
    may be out in either, or else the latter may have one amount varied.
    """
    asked = Recipe().asking(stated).chosen().keys() - {"discount_rate"}
    rest = asked - {"outage"}
    is_design = rest.issubset(OF_DESIGNS) and not asked >= {"outage", "outages"}
    is_one_case = rest >= _ONE_CASE and rest.isdisjoint(OF_DESIGNS)
    if not (is_design or (is_one_case and rest in (asked, _ONE_CASE))):
        raise Mismatch(f"no command asks its question, which has {listing(sorted(asked), 20)}")


def names_what_exists(table: str | None) -> bool:
    """
    >>> [names_what_exists(name) for name in ("Pipes.csv", "existing_valves.csv", "new pipes.csv")]
    [True, True, False]
    """
    return bool(table and _EXISTING.fullmatch(Path(table).stem))


def require_no_override(
    stated: Recipe, given: Collection[str], overridden: Mapping[str, str]
) -> None:
    for name, filed in overridden.items():
        if name not in given:
            option = Recipe(**{name: getattr(stated, name)}).flags()
            raise Mismatch(f"its {option} overrides {filed}. To accept that, give the option too")


def _spelt_out(recipe: Recipe) -> Recipe:
    return replace(recipe, max_ratio=recipe.max_ratio or DEFAULT_MAX_RATIO)
