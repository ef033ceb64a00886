"""Why a design fails, where the proof rules it out without one certificate that says so.

The certificates are made as the solver makes them, and the checker confirms each.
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
"""Of processor time, for all designs together."""
_MOST_STARTED = 8


class Diagnosis:
    def __init__(self, network: NamedNetwork, plan: Plan | None) -> None:
        self._network, self._plan = network, plan
        self._analysis = Analysis(network.model)
        self._certifier = Certifier(self._analysis)
        self._deadline = Deadline(_SECONDS, time.process_time)

    def certificate(self, built: Collection[str] | None) -> Json | None:
        """One for the design that builds these candidates, or with None for all designs.

        The less it says of how the network is run, the more it shows. So at first it says nothing,
        then that built pipes are open, and only then how the stations run.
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
        """Run as in the plan, but what is shut or idle there is started if it is to blame.

        No station that runs is stopped for that.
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
        """Whether a plan is at hand, so that the fault lies with another nomination."""
        if len(self._network.model.nominations) == 1:
            return False
        part = self._network.model.only([nomination])
        design = {candidate.switch: int(candidate.id in built) for candidate in part.candidates}
        return (
            PrimalHeuristics(Analysis(part)).operate(design, self._deadline, effort=0) is not None
        )
