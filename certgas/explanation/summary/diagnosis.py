"""Why a design fails, in cases where no single certificate of the proof covers it.

New certificates are computed as in the solver, and the checker confirms each of them.
"""

import time
from collections.abc import Collection

from certgas.comparison.certifier import Certifier
from certgas.heuristics.primal import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.point import Plan
from certgas.proof.certificate import Certificate
from certgas.proof.header import Json
from certgas.results.naming import NamedNetwork, shown
from certgas.support.deadline import Deadline

_SECONDS = 30
"""The limit on processor time for all designs together."""
_MOST_STARTED = 8


class Diagnosis:
    def __init__(self, network: NamedNetwork, plan: Plan | None) -> None:
        self._network, self._plan = network, plan
        self._analysis = Analysis(network.model)
        self._certifier = Certifier(self._analysis)
        self._deadline = Deadline(_SECONDS, time.process_time)

    def certificate(self, built: Collection[str] | None) -> Json | None:
        """Find a certificate against the design `built`, or against all designs if that is None.

        A certificate is stronger the fewer valves and stations it fixes. So the first attempt fixes
        none, the second opens the built pipes, and only the last sets the stations.
        """
        model, logic = self._network.model, self._analysis.logic
        candidates = () if built is None else model.candidates
        design = logic.implied({c.switch: int(c.id in (built or ())) for c in candidates})
        found = self._certifier.certify(design, self._deadline)
        if not found and built is not None:
            pipes = {arc.switch: 1 for arc in model.arcs if arc.alpha and arc.switch is not None}
            opened = logic.implied(pipes | design)
            found = self._certifier.certify(opened, self._deadline) if opened != design else None
            found = found or self._in_operation(opened, built)
        return found.to_json() if found else None

    def _in_operation(self, given: dict[int, int], built: Collection[str]) -> Certificate | None:
        """Refute the design with the plan's settings, then retry with idle elements switched on.

        Only an element that the certificate blames is switched on, and never by stopping a station.
        """
        model, found = self._network.model, None
        if self._plan is None or len(given) == len(model.switches):
            return None
        served = {name for name in model.nominations if self._is_served(name, built)}
        planned = {
            s: on
            for s, on in enumerate(self._plan.switches)
            if shown(model.switches[s].metadata.nomination) not in served
        }
        setting = planned | given
        for _ in range(_MOST_STARTED):
            if not (better := self._certifier.certify(setting, self._deadline)):
                break
            found = better
            running = [
                s for s, on in setting.items() if on and model.switches[s].metadata.mode == "active"
            ]
            idle = (s for s, on in found.setting.items() if not on and s not in given)
            starts = (self._analysis.logic.implied(given | {s: 1}) for s in idle)
            start = next((each for each in starts if all(each.get(s, 1) for s in running)), None)
            if start is None:
                break
            given, setting = start, planned | start
        return found

    def _is_served(self, nomination: str, built: Collection[str]) -> bool:
        """Whether a heuristic finds an operating point, so that another nomination must fail."""
        if len(self._network.model.nominations) == 1:
            return False
        part = self._network.model.only([nomination])
        design = {candidate.switch: int(candidate.id in built) for candidate in part.candidates}
        plan = PrimalHeuristics(Analysis(part)).operate(design, self._deadline, effort=0)
        return plan is not None
