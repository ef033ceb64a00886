"""Puts together the sections that explain a whole verified proof."""

from certgas.explanation.document import Block, Section, Statement, proved
from certgas.explanation.summary import design
from certgas.explanation.summary.claim import Claim
from certgas.explanation.summary.members import members
from certgas.explanation.summary.operation import junction_table, station_table, tightest
from certgas.explanation.summary.reasons import Reasons, certificate_list
from certgas.explanation.summary.scan import ProofScan, leaves_table
from certgas.proof.reading import Verdict
from certgas.results.plans import operations
from certgas.support.wording import counted, gathered

NOT_THE_WIDEST = "The plan is one way to run the network, not the one with the widest margins."
_CLOSE_ENOUGH = "The pressure limits would still hold, in this plan or in another for its design."


class Summary:
    def __init__(self, scan: ProofScan, verdict: Verdict, compared: bool = False) -> None:
        self.scan, self.verdict, self.trace = scan, verdict, scan.trace
        self.claim = Claim(scan, verdict, compared)
        self.reasons = Reasons(self.claim)

    def sections(self) -> list[Section]:
        claim = self.claim
        parts = (
            *(claim.question(), claim.findings(), design.built(claim), design.shortfall(claim)),
            members(claim),
            *self.reasons.sections,
            *(design.not_built(claim), self.operation(), self.model_check()),
            *(self.tree(), self.certificates(), self.assumptions()),
        )
        return [part for part in parts if part]

    def operation(self) -> Section | None:
        """Describe the operating point for the nomination in which the bottleneck lies."""
        network, plan = self.trace.network, self.trace.header.plan
        if plan is None or not (found := operations(network, plan)):
            return None
        main = self.reasons.main
        chosen = max(found, key=lambda each: bool(main and each.nomination == main.nomination))
        closest, left_out = tightest(network, chosen)
        text = f"{left_out or 'The junctions, by their margin of pressure.'} {NOT_THE_WIDEST}"
        blocks: list[Block] = []
        if closest:
            blocks += [Statement(text), junction_table(network, closest)]
        if chosen.stations:
            blocks.append(station_table(network, chosen.stations))
        under = f" under the nomination {chosen.nomination}" * (len(self.scan.loads) > 1)
        return Section(f"The operating point{under}", blocks) if blocks else None

    def model_check(self) -> Section | None:
        if (check := self.scan.model_check) is None:
            return None
        texts = check.sentence(), check.warning or _CLOSE_ENOUGH
        return Section("How close the model is", list(map(Statement, texts)))

    def tree(self) -> Section | None:
        scan, verdict = self.scan, self.verdict
        if not verdict.nodes:
            return None
        leaves = counted(scan.leaf_counts.total(), "leaf", "leaves")
        designs = "every design" + " that takes the decisions" * (verdict.claim == "leaf")
        designs += " below the bound" * (verdict.lower_bound is not None)
        blocks: list[Block] = [
            proved(f"The tree covers {designs} with {leaves}. Each leaf ends in a contradiction."),
            Statement(
                f"It has {counted(verdict.nodes, 'node')}, numbered from 0, and depth "
                f"{scan.depth:,}. `certgas explain --node N` gives an account of each."
            ),
            leaves_table(scan.leaf_counts),
        ]
        return Section("The search tree", blocks)

    def certificates(self) -> Section | None:
        if (count := self.trace.certificates) <= (self.verdict.claim == "prunes"):
            return None
        blocks = certificate_list(self.trace, range(1, count + 1))
        return Section("Comparison certificates", blocks)

    def assumptions(self) -> Section | None:
        names = [load.nomination for load in self.scan.loads]
        texts = gathered(self.verdict.assumptions, names, most=len(names))
        blocks = [Statement(text, "assumed") for text in texts]
        return Section("Assumptions, as the proof states them", blocks) if blocks else None
