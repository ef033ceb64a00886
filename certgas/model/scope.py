"""The sentences with which every verdict opens: what was asked, and of what.

`--against` compares them with those of stored proofs, so their wording never changes.
"""

from certgas.model.instance import Instance
from certgas.options.readers import DEFAULT_MAX_RATIO
from certgas.support.wording import counted, listing, quoted

_MOST_NAMED = 12


def scope(instance: Instance) -> list[str]:
    """Names are sorted, and those of files left out, so that re-saved inputs give the same."""
    options, names = instance.options, sorted(filter(None, instance.nominations))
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
    sentences += options.words()
    if flags := options.scope_flags():
        sentences.append(f"The inputs were read with {flags}.")
    if stations := sorted(
        {a.element for a in instance.arcs if a.range and a.metadata.default_ratio}
    ):
        sentences.append(
            f"No largest pressure ratio is given for {listing(stations, _MOST_NAMED)}. It is only "
            f"about ratios up to {DEFAULT_MAX_RATIO} there, which --max-ratio changes."
        )
    return sentences
