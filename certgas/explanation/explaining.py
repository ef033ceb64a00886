"""`explain`: why a proof's claim holds, or why one of its nodes was discarded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from certgas.auditing.claims.base import caveats
from certgas.explanation.document import LEGEND, Section, Statement
from certgas.explanation.node import NodeListener, certificate_section
from certgas.explanation.steps.trace import NamedTrace
from certgas.explanation.summary.scan import ProofScan
from certgas.explanation.summary.sections import Summary
from certgas.proof.reading import Verdict, describe
from certgas.results.titles import title_of
from certgas.support.errors import InputError
from certgas.support.paths import StrPath
from certgas.support.wording import counted, plain, series, table, wrapped


@dataclass(frozen=True)
class Explanation:
    """The result of `explain`. It has no sections unless the verdict is ``verified``."""

    verdict: Verdict
    title: str = ""
    sections: tuple[Section, ...] = ()
    certificate: dict[str, Any] | None = None
    """The certificate that was asked for: its setting, reference, bounds, and cases with duals."""

    def text(self, width: int | None = None) -> str:
        """What ``certgas explain`` prints. Without `width`, each statement stays on one line."""
        if not self.verdict.verified:
            return describe(self.verdict)
        return "\n".join(self._lines(width)).replace("\n\n\n", "\n\n")

    def _lines(self, width: int | None) -> Iterator[str]:
        yield from wrapped(self.title, "", width)
        for section in self.sections:
            yield from ("", plain(section.title))
            for block in section.blocks:
                if isinstance(block, Statement):
                    yield from wrapped(block.text, f"  [{block.standing}]".ljust(15), width)
                else:
                    rows = table([block.header, *block.rows], block.figures)
                    yield from ("", *(f"    {row}" for row in rows), "")
        yield from ("", *wrapped(LEGEND, "", width))

    def to_json(self) -> dict[str, Any]:
        sections = [section.to_json() for section in self.sections]
        whole = {"certificate": self.certificate} if self.certificate else {}
        return self.verdict.to_json() | {"title": self.title, "sections": sections, **whole}


def explain(
    proof: StrPath, *, node: int | None = None, certificate: int | None = None
) -> Explanation:
    """Check `proof`, and say in the network's own names and units why its claim holds.

    With `node`, say why that node was discarded; with `certificate`, which counts from 1, show
    that comparison certificate whole. Raises InputError if the proof has no such part.
    """
    if node is not None and certificate is not None:
        raise InputError("Ask for a node or for a certificate, not for both.")
    with NamedTrace() as trace:
        scan, listener = ProofScan(trace), NodeListener(trace, node or 0)
        whole = node is None and certificate is None
        verdict = trace.check(proof, scan if whole else listener)
        if not verdict.verified:
            return Explanation(verdict)
        name, values = title_of(trace.network), None
        if certificate is not None:
            if not 1 <= certificate <= trace.certificates:
                held = counted(trace.certificates, "comparison certificate")
                raise InputError(f"{proof}: there is no certificate {certificate}. It has {held}.")
            subject = f"Certificate {certificate}."
            in_full = trace.bottleneck(certificate).in_full
            sections = [certificate_section(trace, certificate), *in_full.sections()]
            values = in_full.to_json()
        elif node is not None:
            if not listener.in_tree and not trace.certificates_at(node):
                raise InputError(f"{proof}: there is no node {node}. {_nodes(verdict, trace)}")
            subject, sections = f"Node {node}.", listener.sections(verdict.lower_bound)
        else:
            summary = Summary(scan, verdict)
            subject, sections = summary.claim.headline(), summary.sections()
    model = trace.network.model
    said = caveats(verdict, None, model.options if model.metadata.inputs else None)
    title = ", ".join([f"{name}: VERIFIED", str(verdict.claim), *said])
    return Explanation(verdict, f"{title}. {subject}", tuple(sections), values)


def bottleneck(proof: StrPath) -> str:
    """The main reason for a refutation in one sentence, or nothing if none is found."""
    with NamedTrace() as trace:
        verdict = trace.check(proof, scan := ProofScan(trace))
        main = Summary(scan, verdict).reasons.main if verdict.verified else None
    return main.text if main else ""


def _nodes(verdict: Verdict, trace: NamedTrace) -> str:
    if verdict.nodes:
        return f"Its nodes are numbered from 0 to {verdict.nodes - 1}."
    if labels := sorted(n for n in set(trace.certificate_nodes) if n is not None):
        return f"These nodes have certificates: {series(map(str, labels))}."
    return "This proof has no numbered nodes. Leave out --node."
