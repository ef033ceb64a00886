"""The question that a recipe asks, as the parts of a sentence."""

from collections.abc import Sequence

from certgas.options.recipe import Recipe
from certgas.results.naming import NamedNetwork, shown
from certgas.support.rationals import rational_text
from certgas.support.wording import counted, series

MOST_NAMED = 4


def subject(recipe: Recipe) -> str:
    """Such as "With L3 built and P7 out, the network"."""
    changes = [f"{series(map(shown, recipe.build))} built"] if recipe.build else []
    changes += [f"{shown(recipe.outage)} out"] if recipe.outage is not None else []
    return f"With {', and '.join(changes)}, the network" if changes else "The network"


def restriction(recipe: Recipe) -> str:
    """What narrows the designs, such as " with L3", to follow "design" or "extension"."""
    parts = [f"with {series(map(shown, recipe.require), MOST_NAMED)}"] if recipe.require else []
    if recipe.exclude:
        how = "with none of" if recipe.exclude[1:] else "without"
        parts.append(f"{how} {series(map(shown, recipe.exclude), MOST_NAMED)}")
    if count := len(recipe.unlike):
        earlier = "the earlier design" if count == 1 else f"any of the {count} earlier designs"
        parts.append(f"that does not contain {earlier}")
    return "".join(f" {'and ' * bool(i)}{part}" for i, part in enumerate(parts))


def purpose(recipe: Recipe) -> str:
    """Such as " to survive each of 5 outages"."""
    if recipe.outage is not None:
        return f" with {shown(recipe.outage)} out"
    if len(recipe.outages) > 1:
        return f" to survive each of {counted(len(recipe.outages), 'outage')}"
    return "".join(f" to survive the outage of {shown(name)}" for name in recipe.outages)


def nominations(names: Sequence[str]) -> str:
    if not any(names):
        return "what is nominated"
    if len(names) > MOST_NAMED + 1:
        return f"the {len(names):,} nominations"
    return f"the nomination{'s' * (len(names) > 1)} {series(names, MOST_NAMED)}"


def demand(network: NamedNetwork, names: Sequence[str], carried: bool = False) -> str:
    """What is `carried`, or else what is not. A range is rounded so that this stays true."""
    recipe, load, unit = network.model.recipe, nominations(names), network.units.flow
    at = shown(recipe.at or "")
    if recipe.factor is not None:
        return f"{rational_text(recipe.factor)} times the fixed flows of {load}"
    if recipe.factor_from is not None:
        return f"{rational_text(recipe.factor_from)} or more times the fixed flows of {load}"
    if recipe.offtake is not None:
        return f"{load} with an offtake of {unit.about(recipe.offtake)} at {at}"
    if recipe.offtake_from is not None:
        return (
            f"{load} with an offtake of {unit.amount(unit.up(recipe.offtake_from))} or more at {at}"
        )
    if recipe.cut:
        most = (unit.up if carried else unit.down)(recipe.cut)
        return f"{load} with up to {unit.amount(most)} of its offtake cut"
    return load
