"""Why no cheaper design works: what fails with nothing built, and without each built candidate."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from certgas.explanation.document import Block, Marks, Section, Statement, proved
from certgas.explanation.steps.bottlenecks import Bottleneck, bottleneck, claim_of, sentence, under
from certgas.explanation.steps.dual import PaperCertificate
from certgas.explanation.steps.leaves import refuted
from certgas.explanation.steps.limits import binding_limits
from certgas.explanation.steps.trace import NamedTrace
from certgas.explanation.summary.claim import Claim
from certgas.explanation.summary.scan import DesignTracker
from certgas.proof.branch import setting_of
from certgas.results.figures import down
from certgas.results.naming import shown
from certgas.support.wording import counted, series

if TYPE_CHECKING:
    from certgas.explanation.summary.diagnosis import Diagnosis

_MOST_LISTED = 10


class Failure(NamedTuple):
    """A design's bottleneck, from a certificate in the proof or one computed to explain it."""

    address: str
    source: str
    bottleneck: Bottleneck
    conditions: dict[str, int]
    """The valve and station settings that the certificate assumes beyond the design."""


class MainReason(NamedTuple):
    """The first reason given, which a report repeats in its headline and marks on its map."""

    text: str
    marks: Marks
    nomination: str = ""
    in_full: PaperCertificate | None = None


class Reasons:
    def __init__(self, claim: Claim) -> None:
        self.claim, self.scan, self.verdict = claim, claim.scan, claim.verdict
        self.trace, self.network = claim.scan.trace, claim.network
        self.made: dict[str, tuple[str, Bottleneck]] = {}
        """The title and explanation of each certificate that is not in the proof, by address."""
        self.main: MainReason | None = None
        self.sections = self._sections()

    @cached_property
    def _diagnosis(self) -> "Diagnosis":
        from certgas.explanation.summary.diagnosis import Diagnosis

        return Diagnosis(self.network, self.trace.header.plan)

    def _sections(self) -> list[Section]:
        scan, kind = self.scan, self.verdict.claim
        if kind == "leaf":
            return [Section("Why", self._first_leaf(scan.any))]
        if kind == "prunes":
            if self.trace.certificates == 1:
                return [Section("The bottleneck", self._in_full(self._cited(1, scan.any)))]
            found = scan.nothing.certificate if self.network.candidates else None
            blocks = self._in_full(self._cited(found, scan.nothing)) if found else []
            return [Section("Why building nothing fails", blocks)] if blocks else []
        if kind == "infeasible":
            return self._refutation()
        sections = []
        if scan.nothing.is_allowed and (scan.nothing.certificate or self.claim.bound):
            sections += self._nothing_built()
        if scan.built:
            sections.append(Section("Is each item needed?", self._needs()))
        return sections

    def _nothing_built(self) -> list[Section]:
        tracker = self.scan.nothing
        if not self._may_be_too_dear(tracker):
            return [Section("Why building nothing fails", self._ruled_out(tracker))]
        if not self.scan.built:
            return []
        if failure := self._certain_failure(tracker, "With nothing built"):
            return [Section("Why building nothing fails", self._in_full(failure))]
        return [Section("Why not build nothing", [self._no_cheaper("With nothing built", tracker)])]

    def _may_be_too_dear(self, tracker: DesignTracker) -> bool:
        """Whether running costs can be why the tree rules out a design, which may then work."""
        model = self.network.model
        return bool(model.energy or (model.upkeep and tracker.cost >= self.claim.bound))

    def _certain_failure(self, tracker: DesignTracker, title: str) -> Failure | None:
        failure = self._failure(tracker, title, partly=False)
        return None if failure is None or failure.conditions else failure

    def _no_cheaper(self, design: str, tracker: DesignTracker) -> Statement:
        least = self.network.cost(max(tracker.cost, self.claim.bound), down)
        return proved(f"{design}, the network either fails or costs at least {least} in all.")

    def _refutation(self) -> list[Section]:
        scan = self.scan
        if failure := self._failure(scan.any, "Whatever is built", partly=False):
            return [Section("The bottleneck", self._in_full(failure))]
        if not self.network.candidates or self.verdict.nodes == 1:
            return [Section("Why it fails", self._first_leaf(scan.any))]
        designs = {"everything": scan.everything, "nothing": scan.nothing}
        return [
            Section(f"Why building {name} fails", self._ruled_out(tracker, f"With {name} built"))
            for name, tracker in designs.items()
            if tracker.leaves and tracker.is_allowed
        ]

    def _cited(self, number: int, tracker: DesignTracker) -> Failure:
        found, source = self.trace.bottleneck(number), certificate_name(self.trace, number)
        return Failure(f"certificate-{number}", source, found, tracker.beyond(found.setting))

    def _failure(self, tracker: DesignTracker, title: str, partly: bool = True) -> Failure | None:
        """Find the design's bottleneck. With `partly`, it may cover only some station settings."""
        if tracker.certificate:
            return self._cited(tracker.certificate, tracker)
        if certificate := self._diagnosis.certificate(tracker.built):
            found, address = bottleneck(self.network, certificate), f"reason-{len(self.made) + 1}"
            self.made[address] = title, found
            source = "a certificate that was made for this account, and that the checker confirmed"
            return Failure(address, source, found, tracker.beyond(found.setting))
        return self._cited(tracker.partial, tracker) if partly and tracker.partial else None

    def _in_full(self, failure: Failure) -> list[Block]:
        found = failure.bottleneck
        brief = self._in_brief(failure)
        self.main = self.main or MainReason(brief, found.marks, found.nomination, found.in_full)
        return [*found.blocks, Statement(f"This is {failure.source}.", refers=(failure.address,))]

    def _in_brief(self, failure: Failure, opening: str = "") -> str:
        found = failure.bottleneck
        supposed = self.network.setting(failure.conditions, 4, found.nomination)
        condition = supposed and f"if {supposed}"
        return sentence(opening, under(found.nomination), condition, found.reason)

    def _ruled_out(self, tracker: DesignTracker, title: str = "With nothing built") -> list[Block]:
        failure = self._failure(tracker, title)
        if failure and not failure.conditions:
            return self._in_full(failure)
        leaves = counted(tracker.leaves, "leaf", "leaves")
        verdict = proved(f"It is infeasible however it is run: the tree rules it out in {leaves}.")
        if failure:
            scope = Statement("No one certificate covers all ways to run it. This one covers some.")
            return [verdict, scope, *self._in_full(failure)]
        return [verdict, *self._first_leaf(tracker)]

    def _first_leaf(self, tracker: DesignTracker) -> list[Block]:
        if tracker.first_leaf is None:
            return []
        node, decisions, reason = tracker.first_leaf
        claim = refuted(self.trace, self.verdict.lower_bound, at_root=not decisions)
        blocks: list[Block] = [claim, *reason.statements]
        if reason.rule == "comparison":
            blocks += self._in_full(self._cited(reason.certificates[0], tracker))
        words, marks = binding_limits(self.network, tracker.weights)
        alone = "" if decisions else reason.statements[0].text
        marks = marks if tracker.leaves > 1 else reason.marks
        self.main = self.main or MainReason(words or alone, marks)
        if not decisions:
            return blocks
        text = f"The first leaf is node {node}, where {series(decisions, _MOST_LISTED)}."
        overall = [Statement(sentence("over its leaves", words[:1].lower() + words[1:]))]
        overall *= words not in ("", reason.statements[0].text)
        return [*overall, Statement(text, refers=(f"node-{node}",)), *blocks]

    def _needs(self) -> list[Block]:
        text = (
            "“Needed here” is about this design with that one item left out: other candidates may "
            "take its place. Each figure comes from a certificate that the checker confirmed. "
            "Where one supposes how the network is run, the bound on the cost rules out the others."
        )
        blocks = [block for name in self.scan.built for block in self._need(name)]
        is_used = any(isinstance(b, Statement) and "is needed here" in b.text for b in blocks)
        return [*blocks, *self._timing(), *[Statement(text)] * is_used]

    def _timing(self) -> list[Block]:
        """A later year is ruled out only if the design would then cost less than the bound."""
        projects, spare = self.claim.projects, (self.verdict.cost or 0) - self.claim.bound
        costs = self.network.candidates
        early = [
            built.title
            for built in projects
            if built.built and built.year and built.id not in self.scan.indispensable
            if any(
                later.name == built.name
                and (later.year or 0) > built.year
                and costs[built.id] - costs[later.id] <= spare
                for later in projects
            )
        ]
        text = f"The timing is not proved for {series(early)}: a later year may do as well."
        return [Statement(text)] if early else []

    def _required_by(self, name: str) -> str:
        """Name what requires this candidate: the question, or a rule among the candidates."""
        model, built = self.network.model, self.scan.built
        chosen = {each.switch: each for each in model.candidates if each.id in built}
        own = next(each for each in chosen.values() if each.id == name)
        if own.project in model.options.require:
            return "the question"
        rows = (row for row in model.logic if row.terms.get(own.switch, 0) < 0 == row.at_most)
        others = [s for row in rows for s, c in row.terms.items() if c > 0 and s in chosen]
        names = dict.fromkeys(shown(chosen[s].project) for s in others)
        return series(names) or "the rules among the candidates"

    def _need(self, name: str) -> list[Block]:
        """What is refuted is the design without the project in any year, so none is named."""
        network, tracker = self.network, self.scan.without[name]
        item = next(project.name for project in self.claim.projects if project.id == name)
        if number := self.scan.indispensable.get(name):
            text = f"Candidate {shown(name)} is needed in every design{self.claim.restriction}. "
            text += self._in_brief(self._cited(number, tracker), "without it")
            return [proved(text, f"certificate-{number}")]
        if not tracker.is_allowed:
            return [proved(f"Candidate {item} is required by {self._required_by(name)}.")]
        rest = tracker.cost
        if self._may_be_too_dear(tracker):
            if certain := self._certain_failure(tracker, f"Without {item}"):
                text = f"Candidate {item} is needed here. {self._in_brief(certain, 'without it')}"
                return [proved(text, certain.address)]
            return [self._no_cheaper(f"Without candidate {item}", tracker)]
        leaf = [f"node-{tracker.first_leaf.node}"] if tracker.first_leaf else []
        failure = self._failure(tracker, f"Without {item}")
        if failure and (rest < self.claim.bound or not failure.conditions):
            text = f"Candidate {item} is needed here. {self._in_brief(failure, 'without it')}"
            return [proved(text, failure.address, *(leaf if failure.conditions else ()))]
        if rest >= self.claim.bound:
            cost, bound = network.cost(rest), network.cost(self.claim.bound)
            why = f"without it the design would cost {cost}, which the bound of {bound} allows"
            return [Statement(f"Whether candidate {item} is needed is not proved: {why}.")]
        text = (
            f"Candidate {item} is needed here. The tree rules out the design without it, in "
            f"{counted(tracker.leaves, 'leaf', 'leaves')}, but no one certificate was found for it."
        )
        words, _ = binding_limits(network, tracker.weights)
        return [proved(text, *leaf), *([Statement(words)] if words else [])]


def certificate_name(trace: NamedTrace, number: int) -> str:
    node = trace.certificate_nodes[number - 1]
    return f"comparison certificate {number}" + ("" if node is None else f", at node {node}")


def certificate_list(trace: NamedTrace, numbers: range | list[int]) -> list[Block]:
    blocks: list[Block] = []
    for number in numbers[:_MOST_LISTED]:
        claim = claim_of(trace.network, setting_of(trace.certificate(number)), most=4)
        text = f"{certificate_name(trace, number).capitalize()}: {claim}"
        blocks.append(proved(text, f"certificate-{number}"))
    more = len(numbers) - _MOST_LISTED
    rest = f"There {'is' if more == 1 else 'are'} {more:,} more. " if more > 0 else ""
    return [*blocks, Statement(f"{rest}`certgas explain --certificate K` shows one in full.")]
