"""Node selection: the queue of open nodes, which also records the refuted ones."""

import heapq
import math

from certgas.proof.recorder import Recorder, Refutation
from certgas.search.tree.nodes import Node
from certgas.search.tree.primal import Primal

_BYTES_PER_COLUMN = 120
"""This is a generous estimate for a node's domain, LP point, cuts and journal."""
_OPEN_COST, _COMPRESSION_COST = 1.5, 0.4
"""Closing an open node, and compressing any, take these multiples of the time to record one."""


class NodeQueue:
    """The best bound comes first, and the newest among equals, which plunges through a plateau.

    Nodes whose design is fixed can take long to refute, and lead to no other design. While one of
    them has the best bound, the others get every second turn, so that incumbents are still found.
    """

    def __init__(self, recorder: Recorder, primal: Primal) -> None:
        self.recorder = recorder
        self._cost_step, self._deadline = float(primal.cost_step), primal.deadline
        self._recorded, self._recording_time = 0, 0.0
        node_bytes = _BYTES_PER_COLUMN * (len(recorder.names.columns) + 50)
        self._capacity = primal.settings.memory.open_nodes / node_bytes
        self._heaps: tuple[list[tuple[int, int, Node]], ...] = [], []
        """The first heap is for nodes that minimise the cost, the second for the margin."""
        self._pops = 0
        self._stack: list[Node] = []
        self._stuck: set[Node] = set()
        self._stuck_bound = math.inf
        self.nodes = self.unfinished = 0

    def clear(self) -> None:
        self._heaps, self._stack, self._stuck = ([], []), [], set()
        self._stuck_bound, self.unfinished = math.inf, 0

    def add(self, nodes: list[Node]) -> None:
        """Take in new nodes: queue the open ones, and record the refuted ones."""
        self.nodes += len(nodes)
        self.unfinished += sum(node.refutation is None for node in nodes)
        depth_first = self.unfinished > self._capacity
        for order, node in enumerate(sorted(nodes, key=_worst_first), self.nodes - len(nodes)):
            if node.open is None:
                continue
            if depth_first:
                self._stack.append(node)
            else:
                level = math.ceil(max(node.open.dual_bound, 0) / self._cost_step - 1e-2)
                is_settled = bool(node.open.solution and node.open.solution.margin)
                heapq.heappush(self._heaps[is_settled], (level, -order, node))
        for node in nodes:
            if node.open is None and not node.children and node.refutation is None:
                self._close(node)

    def settle(self, node: Node, refutation: Refutation | None = None) -> None:
        """Take back a node that was popped and processed."""
        if node.children:
            self.add(list(node.children))
        elif node.open is None:
            self._close(node, refutation)
        elif self._deadline.expired():
            self.put_back(node)
        else:
            self._stuck.add(node)
            self._stuck_bound = min(self._stuck_bound, node.open.dual_bound)

    def _close(self, node: Node, refutation: Refutation | None = None) -> None:
        start = self._deadline.clock()
        ended = node.close(self.recorder, refutation)
        self._recording_time += self._deadline.clock() - start
        self._recorded += ended
        self.unfinished -= ended

    def time_to_write(self) -> float:
        """How long the proof would take to write now, going by the nodes recorded so far."""
        each = self._recording_time / max(self._recorded, 100)
        return each * (_OPEN_COST * self.unfinished + _COMPRESSION_COST * self.nodes)

    @property
    def waiting(self) -> int:
        return len(self._stack) + sum(map(len, self._heaps))

    def put_back(self, node: Node) -> None:
        self._stack.append(node)

    def recover(self, top: Node) -> None:
        """Put back the open nodes that were being processed when the search was saved."""
        known = {*self._stack, *self._stuck, *(node for heap in self._heaps for *_, node in heap)}
        self._stack += [node for node in top.subtree() if node.open and node not in known]

    def pop(self) -> Node | None:
        self._pops += 1
        while self._stack or any(self._heaps):
            heaps = [heap for heap in self._heaps if heap]
            if self._stack:
                node = self._stack.pop()
            else:
                heap = heaps[0] if self._pops % 2 else min(heaps, key=lambda heap: heap[0][:2])
                node = heapq.heappop(heap)[2]
            if node.open is not None:
                return node
        return None

    def bound(self) -> float:
        """The least dual bound of any waiting node. It is not proved in this form."""
        for heap in self._heaps:
            while heap and heap[0][2].open is None:
                heapq.heappop(heap)
        waiting = [*self._stack, *(heap[0][2] for heap in self._heaps if heap)]
        return min([self._stuck_bound, *(node.open.dual_bound for node in waiting if node.open)])


def _worst_first(node: Node) -> float:
    return -node.open.solution.value if node.open and node.open.solution else -math.inf
