"""Finds a comparison certificate for a setting of the switches, and has the checker confirm it."""

from certgas.comparison.bounds import is_tight, within
from certgas.comparison.reference import round_reference
from certgas.comparison.relaxation import DomainRelaxation
from certgas.model.analysis.passive import is_passive, is_plain, passive_point
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Setting
from certgas.model.point import Point
from certgas.proof.certificate import Certificate, CutSet, Reference
from certgas.proof.checker_adapter import CheckerAdapter
from certgas.support.deadline import Deadline

_BUDGET = 400
"""A search visits at most this many cases."""
_ATTEMPTS = 3
"""The domain relaxation (5.1) is solved at most this often for one certificate."""
_BUDGET_FACTOR = 10
"""A caller who brings a reference has spent a MILP on it, so its search may take longer."""


class Certifier:
    """Finds comparison certificates for one instance."""

    def __init__(self, analysis: Analysis, checker: CheckerAdapter | None = None) -> None:
        self.instance, self._analysis = analysis.instance, analysis
        self._checker = checker or CheckerAdapter(self.instance)
        self.relaxation = DomainRelaxation(analysis)

    def certify(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None = None,
        shrink: bool = True,
        reference: Reference | None = None,
        budget: int = _BUDGET,
    ) -> Certificate | None:
        """Find a certificate that `setting` is infeasible. None proves nothing.

        `reference` is tried first and must belong to the same setting. With `shrink`, the
        certificate lists only the switches that it needs. No tree of more than `budget` cases is
        tried, or ten times that for a given `reference`.
        """
        if deadline.expired():
            return None
        certificate = self._by_cut(setting, shrink)
        if certificate is None and reference is not None:
            longer = _BUDGET_FACTOR * budget
            certificate = self.compare(setting, reference, deadline, shrink, longer)
        elif certificate is None:
            certificate = self._by_newton(setting, deadline, shrink, budget)
        if certificate is not None:
            return certificate
        for _ in range(_ATTEMPTS):
            own = self.reference(setting, deadline, start)
            if own is None:
                break
            if own != reference:
                certificate = self.compare(setting, own, deadline, shrink, budget)
            reduced = self._without_violated(setting, own)
            if certificate is not None or reduced == setting:
                break
            setting = reduced
        return certificate

    def _by_newton(
        self, setting: Setting, deadline: Deadline, shrink: bool, budget: int
    ) -> Certificate | None:
        """Compare with the unique flow of the pipes alone, which is cheaper to find than (5.1)."""
        data = self._analysis
        on, off = data.states(setting)
        stations = set(data.switch[on & ~is_plain(data)].tolist()) if shrink else set()
        setting = {s: value for s, value in setting.items() if s not in stations}
        point = passive_point(data, data.states(setting)[0], off, deadline)
        if point is None or not self.relaxation.slack(point, on & is_plain(data)):
            return None
        if (reference := round_reference(self._analysis, setting, point)) is None:
            return None
        passive = bool((on | off).all()) and is_passive(data, on)
        return self.compare(setting, reference, deadline, shrink, budget if passive else 1)

    def _without_violated(self, setting: Setting, reference: Reference) -> dict[int, int]:
        """Drop the switches of arcs that violate their flow bounds or rest on a range row.

        Slack there is dear, so (5.1) distorts all pressures to avoid it, and can hide a plain
        bottleneck elsewhere.
        """
        pressure = reference.pressure
        violated = {
            arc.switch
            for arc, flow in zip(self.instance.arcs, reference.flow, strict=True)
            if not arc.flow[0] <= flow <= arc.flow[1]
            or any(is_tight(r, flow, pressure[arc.tail], pressure[arc.head]) for r in arc.range)
        }
        return {s: value for s, value in setting.items() if not (value and s in violated)}

    def reference(
        self, setting: Setting, deadline: Deadline, start: Point | None = None
    ) -> Reference | None:
        """Round a solution of (5.1) to a reference. Returns None if there is no infeasible one.

        It minimises the largest violation of a pressure bound. That leaves only the worst
        bottleneck, and violates its bounds at both ends strictly and by as much as possible.
        """
        relaxed = self.relaxation.solve(setting, start, deadline, minimax=True)
        if relaxed is None or not relaxed.slack:
            return None
        return round_reference(self._analysis, setting, relaxed.point)

    def compare(
        self,
        setting: Setting,
        reference: Reference,
        deadline: Deadline,
        shrink: bool = True,
        budget: int = _BUDGET,
    ) -> Certificate | None:
        """Search for a certificate that uses exactly this reference."""
        from certgas.comparison.cases import find_cases
        from certgas.comparison.directions import Directions

        directions = Directions(self.instance, setting, reference)
        found = find_cases(directions, setting, shrink, budget, deadline)
        if found is None:
            return None
        cases, listed = found
        bounds = within(self.instance, directions.bounds, listed)
        return self._checked(Certificate(self.instance, listed, cases, reference, bounds))

    def _by_cut(self, setting: Setting, shrink: bool) -> Certificate | None:
        """Find a cut that cannot carry its supply, where Theorem 1 has an infeasible MILP."""
        flows = self._analysis.flows
        inside = flows.overloaded_cut(flows.domain(setting))
        if inside is None:
            return None
        listed, crossing = dict(sorted(setting.items())), flows.crossing(inside)
        if shrink:
            touched = {flows.switches[arc] for arc in crossing}
            listed = {s: value for s, value in listed.items() if s in touched}
            # Switches that are on go first: without them the row says "build one of these".
            for switch in sorted(listed, key=lambda s: -setting[s]):
                fewer = {s: value for s, value in listed.items() if s != switch}
                if flows.overloads(inside, crossing, fewer):
                    listed = fewer
        return self._checked(Certificate(self.instance, listed, [CutSet(inside, closes=True)]))

    def _checked(self, certificate: Certificate) -> Certificate | None:
        """Ask the checker, because the margin may be too small for the residuals or for γ."""
        return certificate if self._checker.accepts(certificate) else None
