"""`report`: check a proof, and write its page only if it holds."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, Unpack

from certgas.auditing import InputFiles, Match
from certgas.auditing.claims import FiledProof
from certgas.auditing.filing import Filing
from certgas.explanation.steps.trace import NamedTrace
from certgas.explanation.summary.claim import Claim
from certgas.explanation.summary.scan import ProofScan
from certgas.explanation.summary.sections import Summary
from certgas.formats.sources import input_files
from certgas.options.keywords import takes_options
from certgas.options.readers import ReaderKeywords
from certgas.proof.header import Header
from certgas.proof.reading import Verdict
from certgas.proof.stated import Part, Stated
from certgas.proof.trace import Listener
from certgas.reporting.drawing.views import Views
from certgas.reporting.frame import html
from certgas.reporting.markup import element
from certgas.reporting.overview import claims
from certgas.reporting.overview.records import ProofRecord, Records, principal
from certgas.reporting.page import Page
from certgas.reporting.tree import TreeData
from certgas.results.titles import title_of
from certgas.support.errors import InputError
from certgas.support.files import atomic_write, sha256
from certgas.support.outputs import PAGE, make_way, require_fitting_ending, require_writable
from certgas.support.paths import Paths, StrPath, as_paths, as_proofs


@dataclass(frozen=True)
class Report:
    """The result of `report`."""

    verdict: Verdict
    path: Path | None
    """The page that was written, or None unless the verdict is ``verified``."""
    match: Match | None = None
    """How the proof compares with the input files, if any were given."""
    each: Sequence["Report"] = ()
    """A report for each of several proofs. `verdict` is then the worst or the principal one's."""
    filing: Filing = field(default=Filing(()), repr=False)
    """What the proofs show together."""

    def to_json(self) -> dict[str, Any]:
        several = {"proofs": [each.to_json() for each in self.each]} if self.each else {}
        return self.verdict.to_json() | {
            "report": self.path and str(self.path),
            "against": self.match and self.match.to_json(),
            **several,
            **(self.filing.to_json() if self.filing.proofs else {}),
        }


class _FurtherInstances(Listener):
    def __init__(self) -> None:
        self.parts: list[Part] = []

    def nomination(self, further: Header) -> None:
        self.parts.append(Part.of(further))


@takes_options
def report(
    proof: Paths, out: StrPath, *, against: Paths = (), **options: Unpack[ReaderKeywords]
) -> Report:
    """Check `proof`, and write one HTML page about it to `out`.

    `proof` may be several proofs of one study, or a folder of them. With `against`, each must also
    be about those input files, and the page says so. If one is rejected, by itself or because it
    does not fit the others, there is no page, and whatever is at `out` stays as it was.
    """
    proofs, out, inputs = as_proofs(proof), Path(out), as_paths(against)
    require_writable(out, [*proofs, *_files_of(inputs)])
    require_fitting_ending(out, "an HTML page", ".html", ".htm")
    filed = given if (given := InputFiles(inputs, options)).inputs else None
    if len(proofs) == 1:
        return _write(proofs[0], out, filed, None, {})
    each, records = [], {}
    for number, path in enumerate(proofs, 1):
        with NamedTrace() as trace:
            scan = ProofScan(trace)
            found, kept = _check(trace, number, path, filed, scan)
            each.append(found)
            if kept:
                claim = Claim(scan, found.verdict, compared=bool(filed))
                records[kept] = ProofRecord.of(kept, path.name, _digest(path), claim)
    filing = Filing(list(records))
    if len(records) < len(proofs) or filing.reject_misfit():
        return replace(max(each, key=lambda found: found.verdict.exit_status), each=each)
    ranked = claims.with_ranks(filing, records)
    written = _write(proofs[principal(records).number - 1], out, filed, filing, ranked)
    return replace(written, each=[replace(found, path=written.path) for found in each])


def _files_of(inputs: Sequence[Path]) -> list[Path]:
    # The comparison itself warns of what is not read, and refuses what cannot be.
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        return input_files(*inputs)
    return list(inputs)


def _check(
    trace: NamedTrace, number: int, proof: Path, filed: InputFiles | None, *listeners: Listener
) -> tuple[Report, FiledProof | None]:
    further = _FurtherInstances()
    if not (verdict := trace.check(proof, *listeners, further)).verified:
        return Report(verdict, None), None
    stated = Stated.of(verdict, trace.header, further.parts)
    match = filed.compare(stated) if filed else None
    kept = FiledProof.of(number, stated, match) if verdict.verified else None
    return Report(verdict, None, match), kept


def _write(
    proof: Path, out: Path, filed: InputFiles | None, filing: Filing | None, records: Records
) -> Report:
    with NamedTrace() as trace:
        scan, views = ProofScan(trace), Views(trace)
        tree_data = TreeData(trace, views)
        found, kept = _check(trace, 1, proof, filed, scan, views, tree_data)
        if kept is None:
            return found
        summary, alone = Summary(scan, found.verdict, compared=bool(filed)), Filing([kept])
        # Beside others, what this proof leaves out may be proved by them.
        told = (kept.caveats, []) if filing else (alone.caveats, alone.notes)
        parts = Page(
            summary, views, tree_data, proof.name, _digest(proof), found.match, *told
        ).parts()
        subject = "a certgas proof"
        if filing:
            heading = element("h2", f"Proof {principal(records).number} in full", id="in-full")
            overview = claims.parts(filing, records)
            parts = chain(overview, [heading], parts, [claims.each_proof(records)])
            subject = f"{len(records):,} certgas proofs"
        title = title_of(trace.network, filed.inputs if filed else ())
        make_way(out, PAGE)
        with atomic_write(out) as stream:
            texts = html(title, f"Report on {subject}", parts)
            stream.writelines(text.encode() for text in texts)
    return replace(found, path=out, filing=filing or alone)


def _digest(proof: Path) -> str | None:
    """The SHA-256 of the proof, or None if it is a pipe, which cannot be read twice."""
    return sha256(proof) if proof.is_file() else None
