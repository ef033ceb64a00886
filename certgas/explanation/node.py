"""The account of one node of a verified proof."""

from collections import Counter
from fractions import Fraction

from certgas.explanation.closing import Closing, closing, refuted, rule_of
from certgas.explanation.document import Block, Section, Statement, Table
from certgas.explanation.reading import Reading
from certgas.explanation.reasons import certificate_list, certificate_name
from certgas.explanation.survey import Tally, leaves_table
from certgas.proof.branch import Step
from certgas.proof.causes import Causes
from certgas.proof.trace import Listener
from certgas.support.wording import counted

_MOST_IN_FULL = 3


class NodeWatch(Listener):
    """Keeps what bears on one node, and lets the rest of the tree pass."""

    def __init__(self, reading: Reading, node: int) -> None:
        self.reading, self.node = reading, node
        self.in_tree = False
        self._decisions: list[tuple[int, str]] = []
        self._children: list[tuple[int, str]] = []
        self._closing: Closing | None = None
        self._tally: Tally = Counter()
        self._inside = False

    def enter(self, node: int) -> None:
        decisions = self.reading.branch.decisions
        depth = len(decisions)
        entry = [(node, self.reading.variables.decision(last)) for last in decisions[-1:]]
        if node <= self.node:
            self._decisions[max(depth - 1, 0) :] = entry
            self.in_tree = self._inside = node == self.node
        elif self._inside:
            self._inside = depth > len(self._decisions)
            if depth == len(self._decisions) + 1:
                self._children += entry

    def close(self, node: int, step: Step) -> None:
        if node == self.node:
            self._closing = closing(self.reading, step, Causes(self.reading.branch, step))
        elif self._inside:
            self._tally[rule_of(self.reading, step), step.rule] += 1

    def sections(self, lower_bound: Fraction | None) -> list[Section]:
        reading = self.reading
        sections = [self._path(), self._fate(lower_bound)] if self.in_tree else []
        decisive = self._closing.certificates if self._closing else ()
        if not self._closing or self._closing.rule != "comparison":
            decisive = decisive[:1]
        numbers = list(dict.fromkeys([*decisive, *reading.certificates_at(self.node)]))
        sections += [certificate_section(reading, number) for number in numbers[:_MOST_IN_FULL]]
        if rest := numbers[_MOST_IN_FULL:]:
            sections.append(Section("Further certificates here", certificate_list(reading, rest)))
        return sections

    def _path(self) -> Section:
        rows: list[tuple[str, ...]] = [("assumed", text) for text in self.reading.assumed]
        rows += [(str(node), text) for node, text in self._decisions]
        if not rows:
            return Section("Decisions", [Statement("None: this is the root of the tree.")])
        return Section("Decisions", [Table(("Node", "Decision"), rows, (0,))])

    def _fate(self, lower_bound: Fraction | None) -> Section:
        blocks: list[Block] = [refuted(self.reading, lower_bound, at_root=not self._decisions)]
        if self._closing:
            return Section("Why this leaf is closed", [*blocks, *self._closing.statements])
        (first, below), (second, above) = self._children
        text = (
            f"The node splits in two. In node {first}, {below}. In node {second}, {above}. "
            f"Below it lie {counted(self._tally.total(), 'leaf', 'leaves')}."
        )
        blocks += [Statement(text), leaves_table(self._tally)]
        return Section("Why this subtree is closed", blocks)


def certificate_section(reading: Reading, number: int) -> Section:
    title = certificate_name(reading, number).capitalize()
    return Section(title, reading.bottleneck(number).blocks)
