"""The search tree as data for the report's script: its shape, and the reason for each leaf.

Reasons are compressed in chunks, which are unpacked on demand so that the page opens at once.
"""

from collections.abc import Iterator
from typing import Any

from certgas.explanation.document import Statement
from certgas.explanation.steps.bottlenecks import Bottleneck
from certgas.explanation.steps.leaves import RULES, leaf_reason, refuted
from certgas.explanation.steps.trace import NamedTrace
from certgas.explanation.summary.reasons import certificate_name
from certgas.explanation.summary.sections import Summary
from certgas.proof.branch import Decision, Step
from certgas.proof.causes import Causes
from certgas.proof.trace import Listener
from certgas.reporting.blocks import render, whole_certificate
from certgas.reporting.drawing.geometry import WIDTH
from certgas.reporting.drawing.views import Views
from certgas.reporting.markup import Element, element, packed

MOST_CERTIFICATES = 1000
"""The page holds this many certificates in full, and refers to `explain` for the rest."""

_CHUNK_SIZE = 1000
_TRACING_BUDGET = 500_000
"""After this much work on tracing leaves to their causes, the page refers to `explain` instead."""
_MOST_ROWS = 20_000
"""Reference points and duals with so many rows in all are on the page."""
_DEEPEST_DRAWN = 32
_NARROWEST_DRAWN = 3


class TreeData(Listener):
    def __init__(self, trace: NamedTrace, views: Views) -> None:
        self.trace, self._views, self._work = trace, views, 0
        self._rows = 0
        self.second: list[int] = []
        """The second child of each node, or 0 for a leaf. The first child is the next node."""
        self.rule: list[int] = []
        """For each leaf, the index in RULES of what closes it. An inner node has −1."""
        self._decision: list[int] = []
        self._decisions: dict[tuple[str, str, tuple[int, ...]], int] = {}
        self._path: list[int] = []
        self._leaves: dict[int, list[Any]] = {}
        self._chunks: list[Element] = []

    def begin(self) -> None:
        self.geometry = self._views.geometry

    def enter(self, node: int) -> None:
        decisions = self.trace.branch.decisions
        if node and node % _CHUNK_SIZE == 0:
            self._pack_leaves()
        del self._path[len(decisions) :]
        if self._path and node > self._path[-1] + 1:
            self.second[self._path[-1]] = node
        self._path.append(node)
        self.second.append(0)
        self.rule.append(-1)
        self._decision.append(self._number(decisions[-1]) if node else -1)

    def close(self, node: int, step: Step) -> None:
        causes = Causes(self.trace.branch, step) if self._work < _TRACING_BUDGET else None
        self._work += causes.work if causes else 0
        reason = leaf_reason(self.trace, step, causes)
        self.rule[node] = list(RULES).index(reason.rule)
        hint = Statement("`certgas explain --node N` also names the limits that weigh most.")
        statements = render([*reason.statements, *[hint] * (not causes)], self.geometry)
        shown = reason.certificates[0] if reason.rule == "comparison" else 0
        self._leaves[node] = [list(statements), self.geometry.numbers(reason.marks), shown]

    def data(self, summary: Summary) -> Iterator[Element]:
        self._pack_leaves()
        trace, made = self.trace, summary.reasons.made
        numbers = range(1, trace.certificates + 1)
        claims = (refuted(trace, summary.verdict.lower_bound, root) for root in (True, False))
        titles = {address: title for address, (title, _) in made.items()}
        titles |= {f"certificate-{n}": certificate_name(trace, n).capitalize() for n in numbers}
        tree = {
            "second": self.second,
            "rule": self.rule,
            "decision": self._decision,
            "decisions": list(self._decisions),
            "rules": list(RULES.items()),
            "part": _CHUNK_SIZE,
            "claims": list(render(claims, self.geometry)),
            "certificates": titles,
        }
        yield packed("tree", tree)
        yield from self._chunks
        yield from (self._packed(address, found) for address, (_, found) in made.items())
        blocks = (block for part in summary.reasons.sections for block in part.blocks)
        cited = {a for block in blocks if isinstance(block, Statement) for a in block.refers}
        for n in sorted(numbers, key=lambda n: f"certificate-{n}" not in cited)[:MOST_CERTIFICATES]:
            yield self._packed(f"certificate-{n}", trace.bottleneck(n))

    def _packed(self, address: str, found: Bottleneck) -> Element:
        parts, (kind, number) = list(render(found.blocks, self.geometry)), address.split("-")
        # A certificate that was made for this page can be seen nowhere else.
        if self._rows < _MOST_ROWS or kind != "certificate":
            self._rows += found.in_full.size
            parts.append(whole_certificate(found.in_full, self.geometry))
        else:
            text = (
                "Its duals, reference point and bounds are left off this page for their size. "
                f"`certgas explain --certificate {number}` shows them."
            )
            parts += render([Statement(text)], self.geometry)
        return packed(address, [parts, self.geometry.numbers(found.marks)])

    def overview(self) -> Element:
        """Draw the tree as an icicle diagram: each node is as wide as its share of the leaves."""
        leaves = [1] * len(self.second)
        for node in reversed(range(len(leaves))):
            if second := self.second[node]:
                leaves[node] = leaves[node + 1] + leaves[second]
        unit, boxes, waiting = WIDTH / leaves[0], [], [(0, 0, 0)]
        while waiting:
            node, depth, left = waiting.pop()
            second = self.second[node]
            kind = "inner" if second else f"rule-{list(RULES)[self.rule[node]]}"
            if second and (depth == _DEEPEST_DRAWN or leaves[node] * unit < _NARROWEST_DRAWN):
                kind = "folded"
            elif second:
                waiting.append((second, depth + 1, left + leaves[node + 1]))
                waiting.append((node + 1, depth + 1, left))
            boxes.append((node, depth, left, kind))
        levels = 1 + max(depth for _, depth, _, _ in boxes)
        tall = min(20, 240 / levels)
        rectangles = (
            element(
                "rect",
                element("title", f"node {node}"),
                x=left * unit,
                y=depth * tall,
                width=leaves[node] * unit,
                height=tall,
                class_=f"{kind} fine" if leaves[node] * unit < _NARROWEST_DRAWN else kind,
                data_node=node,
            )
            for node, depth, left, kind in boxes
        )
        box = f"0 0 {WIDTH} {levels * tall:.0f}"
        return element("svg", *rectangles, viewBox=box, role="img", aria_label="The search tree")

    def _number(self, decision: Decision) -> int:
        variables = self.trace.variables
        kind, quantity = "decided", variables[decision.variable]
        if quantity.switch in self.geometry.network.candidates:
            kind = "built" if decision.at else "left-out"
        entry = variables.decision(decision), kind, tuple(self.geometry.line_numbers(quantity.arcs))
        return self._decisions.setdefault(entry, len(self._decisions))

    def _pack_leaves(self) -> None:
        self._chunks.append(packed(f"leaves-{len(self._chunks)}", self._leaves))
        self._leaves = {}
