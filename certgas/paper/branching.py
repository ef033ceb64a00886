"""The paper's branching priorities: no continuous variable is split while a switch is free."""

from collections.abc import Callable
from typing import Any

from pyscipopt import Branchrule, Model
from pyscipopt.scip import PY_SCIP_EVENTTYPE as EVENT
from pyscipopt.scip import PY_SCIP_LPSOLSTAT as LP
from pyscipopt.scip import PY_SCIP_RESULT as RESULT

from certgas.paper.model import NetworkModel
from certgas.paper.monitor import Monitor

LeafRule = Callable[[tuple[int, ...], int], bool]
"""Given the value of every switch and SCIP's node number, says whether to cut the node off."""

_FIRST = 10**7
"""A priority above those of all of SCIP's branching rules."""


class SwitchesFirst(Branchrule):
    """Steps in when the LP's switches are whole and SCIP is about to branch spatially.

    If some switch is not fixed yet, it branches on that one. Otherwise the node is an active
    transmission problem (3.1), and `leaf` sees it, once for each setting.

    Only settings that are infeasible in the original model are cut off, so the plug-in adds no
    constraint, and dual reductions and symmetry handling stay valid beside it.
    """

    def __init__(self, network: NetworkModel, monitor: Monitor, leaf: LeafRule | None) -> None:
        self._network, self._monitor, self._leaf = network, monitor, leaf
        self._switches: list[Any] = []
        self._seen: set[bytes] = set()
        scip = network.scip
        scip.includeBranchrule(self, "switches_first", "fixes switches first", _FIRST, -1, 1.0)
        scip.attachEventHandlerCallback(self._after_lp, [EVENT.LPSOLVED], "switches_first")

    def _after_lp(self, scip: Model, event: object) -> None:
        """Tell the nonlinear constraint handler whether to ask the branching rules.

        Tell it just where this rule has work, so that everywhere else, and in the copies that
        heuristics solve, spatial branching is SCIP's own.
        """
        whole = scip.getLPSolstat() == LP.OPTIMAL and not scip.getNLPBranchCands()
        ask = whole and bool(scip.getPseudoBranchCands()[1] or self._new_setting() is not None)
        scip.setParam("constraints/nonlinear/branching/external", ask)

    def branchinit(self) -> None:
        """Forbid multi-aggregation, through which a node's bounds would not follow a switch."""
        self._switches = [self.model.getTransformedVar(x) for x in self._network.switches]
        for switch in self._switches:
            self.model.markDoNotMultaggrVar(switch)

    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": RESULT.DIDNOTRUN}

    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": RESULT.DIDNOTRUN}

    def branchexecext(self, allowaddcons: bool) -> dict[str, Any]:
        result = RESULT.DIDNOTRUN
        with self._monitor.guard():
            if free := self.model.getPseudoBranchCands()[0]:
                self._branch(free)
                result = RESULT.BRANCHED
            elif self._is_cut_off():
                result = RESULT.CUTOFF
        return {"result": result}

    def _branch(self, free: list[Any]) -> None:
        """Fix what the LP turns on first, and go on in the child that keeps the LP's point."""
        scip = self.model
        switch = max(free, key=lambda x: (round(x.getLPSol()), -x.getObj()))
        for value in 0, 1:
            kept = value == round(switch.getLPSol())
            child = scip.createChild(float(kept), scip.calcChildEstimate(switch, value))
            (scip.chgVarLbNode if value else scip.chgVarUbNode)(child, switch, value)

    def _new_setting(self) -> tuple[int, ...] | None:
        """Return the switches if this node fixes them all and `leaf` has not seen them."""
        if self._leaf is None:
            return None
        setting = tuple(round(x.getLbLocal()) for x in self._switches)
        fixed = setting == tuple(round(x.getUbLocal()) for x in self._switches)
        return setting if fixed and bytes(setting) not in self._seen else None

    def _is_cut_off(self) -> bool:
        setting = self._new_setting()
        if setting is None or self._leaf is None:
            return False
        self._seen.add(bytes(setting))
        if not self._leaf(setting, self.model.getCurrentNode().getNumber()):
            return False
        # The proof names this node by its number, which a restart would give to another one.
        self.model.setParams(
            {"estimation/restarts/restartpolicy": "n", "presolving/maxrestarts": 0}
        )
        return True
