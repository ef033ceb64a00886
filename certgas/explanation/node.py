"""The explanation of one tree node: the decisions that lead to it, and why it is closed."""

from collections import Counter
from fractions import Fraction

from certgas.explanation.document import Block, Section, Statement, Table
from certgas.explanation.steps.leaves import LeafReason, leaf_reason, refuted, rule_of
from certgas.explanation.steps.trace import NamedTrace
from certgas.explanation.summary.reasons import certificate_list, certificate_name
from certgas.explanation.summary.scan import LeafCounts, leaves_table
from certgas.proof.branch import Step
from certgas.proof.causes import Causes
from certgas.proof.trace import Listener
from certgas.support.wording import counted

_MOST_IN_FULL = 3


class NodeListener(Listener):
    """Collects the path to one tree node and what lies below it, while the proof is checked."""

    def __init__(self, trace: NamedTrace, node: int) -> None:
        self.trace, self.node = trace, node
        self.in_tree = False
        self._decisions: list[tuple[int, str]] = []
        self._children: list[tuple[int, str]] = []
        self._reason: LeafReason | None = None
        self._leaf_counts: LeafCounts = Counter()
        self._inside = False

    def enter(self, node: int) -> None:
        decisions = self.trace.branch.decisions
        depth = len(decisions)
        entry = [(node, self.trace.variables.decision(last)) for last in decisions[-1:]]
        if node <= self.node:
            self._decisions[max(depth - 1, 0) :] = entry
            self.in_tree = self._inside = node == self.node
        elif self._inside:
            self._inside = depth > len(self._decisions)
            if depth == len(self._decisions) + 1:
                self._children += entry

    def close(self, node: int, step: Step) -> None:
        if node == self.node:
            self._reason = leaf_reason(self.trace, step, Causes(self.trace.branch, step))
        elif self._inside:
            self._leaf_counts[rule_of(self.trace, step), step.rule] += 1

    def sections(self, lower_bound: Fraction | None) -> list[Section]:
        trace = self.trace
        sections = [self._path(), self._why_closed(lower_bound)] if self.in_tree else []
        decisive = self._reason.certificates if self._reason else ()
        if not self._reason or self._reason.rule != "comparison":
            decisive = decisive[:1]
        numbers = list(dict.fromkeys([*decisive, *trace.certificates_at(self.node)]))
        sections += [certificate_section(trace, number) for number in numbers[:_MOST_IN_FULL]]
        if rest := numbers[_MOST_IN_FULL:]:
            sections.append(Section("Further certificates here", certificate_list(trace, rest)))
        return sections

    def _path(self) -> Section:
        rows = [("assumed", text) for text in self.trace.assumed]
        rows += [(str(node), text) for node, text in self._decisions]
        if not rows:
            return Section("Decisions", [Statement("None: this is the root of the tree.")])
        return Section("Decisions", [Table(("Node", "Decision"), rows, (0,))])

    def _why_closed(self, lower_bound: Fraction | None) -> Section:
        blocks: list[Block] = [refuted(self.trace, lower_bound, at_root=not self._decisions)]
        if self._reason:
            return Section("Why this leaf is closed", [*blocks, *self._reason.statements])
        (first, below), (second, above) = self._children
        text = (
            f"The node splits in two. In node {first}, {below}. In node {second}, {above}. "
            f"Below it lie {counted(self._leaf_counts.total(), 'leaf', 'leaves')}."
        )
        blocks += [Statement(text), leaves_table(self._leaf_counts)]
        return Section("Why this subtree is closed", blocks)


def certificate_section(trace: NamedTrace, number: int) -> Section:
    title = certificate_name(trace, number).capitalize()
    return Section(title, trace.bottleneck(number).blocks)
