"""The cases that a set of proofs leaves out, which no single proof can show."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from certgas.auditing.match import Match
from certgas.options.readers import ReaderOptions
from certgas.options.study import StudyOptions
from certgas.proof.reading import Verdict
from certgas.support.wording import listing, quoted

_MOST_NAMED = 20


def coverage_notes(claims: Iterable[tuple[Verdict, Match | None]]) -> Iterator[str]:
    """Whoever files a batch chooses its proofs, and could keep back the cases that fail."""
    readings: set[ReaderOptions] = set()
    filed: set[str] = set()
    settled: dict[str, set[str]] = defaultdict(set)
    could_fail: dict[str, set[str]] = defaultdict(set)
    taken_out: dict[str, set[str]] = defaultdict(set)
    for verdict, match in claims:
        if match is None:
            continue
        options = StudyOptions.from_json({**match.options, "candidates": None})
        readings.add(options.readers)
        if options.nomination is None:
            continue
        filed.update([options.nomination], match.others)
        design = f"With {listing(options.build or (), len(options.build or ())) or 'nothing'} built"
        out = "" if options.outage is None else f" and {options.outage} out"
        settles = verdict.cost is not None or verdict.claim == "infeasible"
        question = f"{design}{out}, no proof settles {_varied(options)}"
        settled[question].update([options.nomination] * settles)
        if options.outage is not None:
            could_fail[design].update(match.outages)
            taken_out[design].add(options.outage)
    if len(readings) > 1:
        yield "The proofs were made with different options, so their figures may not compare."
    for question, names in settled.items():
        if missing := sorted(filed - names):
            yield f"{question}the filed nomination {listing(map(quoted, missing), _MOST_NAMED)}."
    for design, names in could_fail.items():
        if missing := sorted(names - taken_out[design]):
            yield f"{design}, no proof is about the outage of {listing(missing, _MOST_NAMED)}."


def _varied(options: StudyOptions) -> str:
    if options.at is not None:
        return f"an offtake at {options.at} under "
    if options.grows:
        return "a factor on "
    return "" if options.cut is None else "a cut of "
