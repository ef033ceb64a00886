"""The question that a proof answers, as phrases for headlines."""

import math
from collections.abc import Sequence
from fractions import Fraction

from certgas.model.instance import Instance
from certgas.options.question import Question
from certgas.options.readers import DEFAULT_MAX_RATIO
from certgas.results.naming import NamedNetwork, shown
from certgas.support.rationals import rational_text
from certgas.support.wording import counted, series

MOST_NAMED = 4


def subject(question: Question) -> str:
    """The subject of a headline, such as "With L3 built and P7 out, the network"."""
    changes = [f"{series(dated_build(question))} built"] if question.build else []
    changes += [f"{shown(question.outage)} out"] if question.outage is not None else []
    return f"With {', and '.join(changes)}, the network" if changes else "The network"


def dated_build(question: Question) -> list[str]:
    """What is taken as built, such as "L3" or "L3 (from 2035)"."""
    years = dict(question.schedule)
    return [shown(n) + (f" (from {years[n]})" if n in years else "") for n in question.build or ()]


def restriction(question: Question) -> str:
    """What narrows the designs, such as " with L3". It follows "design" or "extension"."""
    parts = [f"with {series(map(shown, question.require), MOST_NAMED)}"] if question.require else []
    if question.exclude:
        how = "with none of" if question.exclude[1:] else "without"
        parts.append(f"{how} {series(map(shown, question.exclude), MOST_NAMED)}")
    parts += (f"without {shown(name)} before {year}" for name, year in question.not_before)
    # Only a filing can show that these are the cheaper designs, so they are named and not ranked.
    if len(question.unlike) == 1:
        design = series(map(shown, question.unlike[0]), MOST_NAMED)
        parts.append(f"that does not contain {'all of ' * bool(question.unlike[0][1:])}{design}")
    elif question.unlike:
        parts.append(f"that contains none of {len(question.unlike)} listed designs")
    return "".join(f" {'and ' * bool(i)}{part}" for i, part in enumerate(parts))


def purpose(question: Question) -> str:
    """The outages that a design is for, such as " to survive each of 5 outages"."""
    if question.outage is not None:
        return f" with {shown(question.outage)} out"
    if len(question.outages) > 1:
        return f" to survive each of {counted(len(question.outages), 'outage')}"
    return "".join(f" to survive the outage of {shown(name)}" for name in question.outages)


def for_members(instance: Instance) -> str:
    """What sets a design for `any` ranges apart. It follows "design" or "extension"."""
    return " for every member of the `any` ranges" * is_firm(instance)


def nominations(names: Sequence[str]) -> str:
    if not any(names):
        return "what is nominated"
    if len(names) > MOST_NAMED + 1:
        return f"the {len(names):,} nominations"
    return f"the nomination{'s' * (len(names) > 1)} {series(names, MOST_NAMED)}"


def is_firm(instance: Instance) -> bool:
    """Whether the question is about `any` ranges, of which a refutation may hold only members."""
    return bool(instance.sold or instance.options.members)


def demand(network: NamedNetwork, names: Sequence[str], carried: bool = False) -> str:
    """The flows that are `carried`, or are not. A limit is rounded so that this stays true."""
    question, load, unit = network.model.options, nominations(names), network.units.amount
    at, flow, value = shown(question.at or ""), question.quantity, question.value
    if is_firm(network.model):
        if question.factor is not None:
            return f"{rational_text(question.factor)} times the flows and `any` ranges of {load}"
        if at and value is not None:
            if not question.is_from_value:
                return f"{load} with the `any` range at {at} up to {unit.about(value)}"
            least = unit.amount(unit.up(value))
            return f"{load}, which is in the `any` range at {at} once that reaches {least}"
        if carried and len(names) == 1:
            return f"every member of the `any` ranges of {load}"
    if question.factor is not None:
        return f"{rational_text(question.factor)} times the fixed flows of {load}"
    if question.factor_from is not None and carried:
        least = rational_text(question.factor_from)
        return f"the fixed flows of {load} at one factor, which is not below {least}"
    if question.factor_from is not None:
        return f"{rational_text(question.factor_from)} or more times the fixed flows of {load}"
    if at and value is not None:
        if not question.is_from_value:
            return f"{load} with an {flow} of {unit.about(value)} at {at}"
        if carried:
            least = unit.amount(unit.down(value))
            return f"{load} with one {flow} at {at}, which is not below {least}"
        return f"{load} with an {flow} of {unit.amount(unit.up(value))} or more at {at}"
    if question.cut:
        most = (unit.up if carried else unit.down)(question.cut)
        return f"{load} with up to {unit.amount(most)} of its offtake cut"
    if question.cut is not None and carried:
        return f"the least offtakes of {load}, if entries may give less"
    return load


def bound_caveat(instance: Instance, friction_excess: Fraction) -> str:
    """What a bound or a refutation assumes beyond the files, or nothing.

    That is a station's default ratio, or friction factors that were raised to suit some plan.
    """
    parts = []
    if instance.default_ratio_stations:
        parts.append(
            f"with pressure ratios up to {DEFAULT_MAX_RATIO} where the files give no limit"
        )
    if percent := math.ceil(100 * friction_excess):
        parts.append(
            f"with friction factors up to {percent} % above the least that any flow allows"
        )
    return ", and ".join(parts)


def with_caveat(headline: str, instance: Instance, friction_excess: Fraction) -> str:
    caveat = bound_caveat(instance, friction_excess)
    return f"{headline} This is proved {caveat}." if caveat else headline
