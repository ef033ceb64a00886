"""Maps an LP solution to flows on the instance's arcs, where the primal heuristics start."""

import numpy as np

from certgas.model.point import Point
from certgas.search.formulation.builder import Formulation
from certgas.search.formulation.model import ZERO_COLUMN
from certgas.support.floats import Floats


class PointMap:
    def __init__(self, formulation: Formulation) -> None:
        analysis = formulation.analysis
        self._potential = np.array(formulation.potential, dtype=np.intp)
        self._parent = analysis.parent
        self._supply, self._tail, self._head = analysis.supply, analysis.tail, analysis.head
        members = [(flow, arc) for flow in formulation.flows for arc in flow.arcs]
        self._arc = np.array([arc for _, arc in members], dtype=np.intp)
        self._column = np.array([flow.column for flow, _ in members], dtype=np.intp)
        self._factor = np.array([analysis.sign(arc, f.arcs[0]) for f, arc in members])
        alpha = analysis.alpha[self._arc]
        self._conductance = np.where(alpha > 0, alpha, 1) ** -0.5
        self._switch = np.array([*formulation.switches, ZERO_COLUMN])[analysis.switch[self._arc]]

    def at(self, columns: Floats) -> Point:
        """Parallel arcs share their total flow by conductance and by how far they are on."""
        share = self._conductance * np.where(self._switch, columns[self._switch] + 1e-12, 1)
        share /= np.bincount(self._column, share)[self._column]
        flow = np.zeros(len(self._tail))
        np.add.at(flow, self._arc, self._factor * share * columns[self._column])
        surplus = self._supply.copy()
        np.subtract.at(surplus, self._tail, flow)
        np.add.at(surplus, self._head, flow)
        for node, (parent, arc) in reversed(self._parent.items()):
            flow[arc] = surplus[node] if self._tail[arc] == node else -surplus[node]
            surplus[parent] += surplus[node]
        return Point(flow, columns[self._potential])
