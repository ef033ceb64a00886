"""`explain`: why a proof's claim holds, or why one of its nodes was discarded."""

from dataclasses import dataclass
from typing import Any

from certgas.explanation.document import Block, Section, Statement
from certgas.explanation.node import NodeWatch, certificate_section
from certgas.explanation.reading import Reading
from certgas.explanation.survey import Survey
from certgas.explanation.text import as_text
from certgas.explanation.whole import Account
from certgas.proof.reading import Verdict, describe
from certgas.support.errors import InputError
from certgas.support.targets import StrPath
from certgas.support.wording import counted, series


@dataclass(frozen=True)
class Explanation:
    """The result of `explain`. It has no sections unless the verdict is ``verified``."""

    verdict: Verdict
    title: str = ""
    sections: tuple[Section, ...] = ()

    def text(self, width: int | None = None) -> str:
        """What ``certgas explain`` prints, wrapped to `width` if that is given."""
        if not self.verdict.verified:
            return describe(self.verdict)
        return as_text(self.title, self.sections, width)

    def to_json(self) -> dict[str, Any]:
        sections = [
            {"title": section.title, "blocks": [_block_json(block) for block in section.blocks]}
            for section in self.sections
        ]
        return self.verdict.to_json() | {"title": self.title, "sections": sections}


def explain(
    proof: StrPath, *, node: int | None = None, certificate: int | None = None
) -> Explanation:
    """Check `proof`, and say in the network's own names and units why its claim holds.

    With `node`, say why that node was discarded; with `certificate`, which counts from 1, show
    that comparison certificate's bottleneck. Raises InputError if the proof has no such part.
    """
    if node is not None and certificate is not None:
        raise InputError("Ask for a node or for a certificate, not for both.")
    with Reading() as reading:
        survey, watch = Survey(reading), NodeWatch(reading, node or 0)
        whole = node is None and certificate is None
        verdict = reading.check(proof, survey if whole else watch)
        if not verdict.verified:
            return Explanation(verdict)
        name = reading.network.name
        if certificate is not None:
            if not 1 <= certificate <= reading.certificates:
                held = counted(reading.certificates, "comparison certificate")
                raise InputError(f"{proof}: there is no certificate {certificate}. It has {held}.")
            subject = f"Certificate {certificate}."
            sections = [certificate_section(reading, certificate)]
        elif node is not None:
            if not watch.in_tree and not reading.certificates_at(node):
                raise InputError(f"{proof}: there is no node {node}. {_nodes(verdict, reading)}")
            subject, sections = f"Node {node}.", watch.sections(verdict.lower_bound)
        else:
            account = Account(survey, verdict)
            subject, sections = account.claim.headline(), account.sections()
    caveat = ", plan approximate" if verdict.plan_exact is False else ""
    title = f"{name}: VERIFIED, {verdict.claim}{caveat}. {subject}"
    return Explanation(verdict, title, tuple(sections))


def _nodes(verdict: Verdict, reading: Reading) -> str:
    if verdict.nodes:
        return f"Its nodes are numbered from 0 to {verdict.nodes - 1}."
    if labels := sorted(n for n in set(reading.certificate_nodes) if n is not None):
        return f"These nodes have certificates: {series(map(str, labels))}."
    return "This proof has no numbered nodes. Leave out --node."


def _block_json(block: Block) -> dict[str, Any]:
    if isinstance(block, Statement):
        return {"text": block.text, "standing": block.standing}
    return {"header": list(block.header), "rows": [list(row) for row in block.rows]}
