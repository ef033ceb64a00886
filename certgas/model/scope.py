"""The sentences with which every verdict opens: what was asked, and of what.

`--against` compares them with those of stored proofs, so their wording never changes.
"""

from collections.abc import Iterable, Iterator

from certgas.model.instance import Arc, Instance
from certgas.options.members import named_members
from certgas.options.readers import DEFAULT_MAX_RATIO
from certgas.support.rationals import rational_text, to_digits
from certgas.support.wording import counted, listing, plain, quoted

_MOST_NAMED = 12


def scope(instance: Instance) -> list[str]:
    """Names are sorted, and those of files left out, so that re-saved inputs give the same."""
    options, names = instance.options, sorted(filter(None, instance.nominations))
    members = named_members(options.members)
    names = [name for name in names if name not in members] or names
    if len(names) > 1:
        named = listing(map(quoted, names), _MOST_NAMED)
        sentences = [f"One design must serve {counted(len(names), 'nomination')}: {named}."]
    elif names:
        sentences = [f"It is about the nomination {quoted(names[0])} alone."]
    else:
        sentences = ["It is about the flows that the instance states."]
    if candidates := sorted({each.project for each in instance.candidates}):
        named = listing(candidates, _MOST_NAMED)
        sentences.append(f"It may build any of {counted(len(candidates), 'candidate')}: {named}.")
        if years := sorted({each.year for each in instance.candidates if each.year is not None}):
            named = listing(map(str, years), len(years), " or ")
            sentences.append(f"Each may be built in {named}.")
    else:
        sentences.append("No candidate is open to be built.")
    if instance.upkeep or any(each.metadata.upkeep for each in instance.switches):
        sentences.append("Its costs include upkeep.")
    if instance.energy:
        sentences.append("Its costs include the compressors' energy.")
    sentences += [*options.words(), *_in_the_input_unit(instance), *_whose_choice(instance)]
    if flags := options.scope_flags():
        sentences.append(f"The inputs were read with {flags}.")
    if stations := instance.default_ratio_stations:
        sentences.append(
            f"No largest pressure ratio is given for {listing(stations, _MOST_NAMED)}. It is only "
            f"about ratios up to {DEFAULT_MAX_RATIO} there, which --max-ratio changes."
        )
    return sentences


def _in_the_input_unit(instance: Instance) -> Iterator[str]:
    options, value = instance.options, instance.options.value
    if value and options.quantity != "factor" and options.reading.amounts_in_units:
        unit = instance.flow_unit(*instance.varied_nodes)
        if unit.size and unit.size != 1:
            stated, figure = map(rational_text, (value, to_digits(value / unit.size, 5)))
            times = "× " * unit.name[:1].isdigit()
            yield f"{stated} kg/s is about {figure} {times}{plain(unit.name)}."


def _whose_choice(instance: Instance) -> Iterator[str]:
    options, nodes = instance.options, instance.nodes
    supplies = [a for a in instance.arcs if a.metadata.kind == "supply"]

    def places(arcs: Iterable[Arc]) -> str:
        return listing(sorted({nodes[arc.head].label for arc in arcs}), _MOST_NAMED)

    if sold := [arc for arc in supplies if arc.metadata.sold]:
        yield (
            f"In {listing(map(quoted, sorted(instance.sold)), _MOST_NAMED)}, the customers choose "
            f"the flows at {places(sold)}. Every choice within the `any` ranges must work, or "
            "every one that balances where the operator has no range."
        )
        if options.factor is not None:
            yield "The factor applies to both ends of each `any` range too."
        if options.at is not None:
            yield f"There, the {options.quantity} stands for the far end of the node's `any` range."
    # The ranges that `capacity` and `shortfall` add are the question's, and have their sentences.
    is_as_read = options.at is None and options.factor_from is None and options.cut is None
    free = [arc for arc in supplies if not arc.metadata.sold]
    at_exit = is_as_read and options.reading.names_choices and any(a.flow[1] <= 0 for a in free)
    if free and (sold or at_exit):
        yield f"The operator chooses the flows at {places(free)}: one value in each range will do."
