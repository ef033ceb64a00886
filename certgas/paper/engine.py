"""The four strategies of the paper's Section 5.2."""

import math
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from certgas.model.instance import Instance
from certgas.paper.branching import SwitchesFirst
from certgas.paper.model import NetworkModel
from certgas.paper.monitor import Monitor
from certgas.proof.writer import write_prunes
from certgas.search.outcome import Outcome, ProgressListener
from certgas.support.deadline import Deadline
from certgas.support.errors import CertgasError, InputError


def solve_with_scip(
    instance: Instance,
    proof: Path,
    deadline: Deadline,
    strategy: int = 4,
    progress: ProgressListener | None = None,
    *,
    gap: Fraction = Fraction(0),
    model: type[NetworkModel] = NetworkModel,
    parameters: Mapping[str, bool | float | str] | None = None,
) -> Outcome:
    """Solve (2.6) by SCIP, and write the certificates of the pruned nodes as a ``prunes`` proof.

    The strategies are: 1, plain SCIP; 2, switches are fixed first; 3, and the domain relaxation
    (5.1) looks for a solution once they are; 4, and MILP (3.8) looks for a reason to prune.
    Benchmarks give plain SCIP a stronger `model`, and `parameters`. The outcome is SCIP's word, in
    floating point: only the prunes are proved.
    """
    if strategy not in (1, 2, 3, 4):
        raise InputError(f"There is no strategy {strategy}. Choose 1, 2, 3 or 4.")
    try:
        network = model(instance)
    except (OverflowError, ZeroDivisionError) as error:
        raise InputError(
            f"{instance.name}: has a number outside the range of SCIP's floating-point arithmetic."
            " Give realistic values, or use the certified engine."
        ) from error
    # SCIP measures the gap against the bound, and certgas against the cost.
    network.scip.setParam("limits/gap", float(gap / (1 - gap)))
    network.scip.setParams(dict(parameters or {}))
    monitor = Monitor(network.scip, deadline, progress)
    leaves = None
    if strategy >= 3:
        # Plain SCIP does not wait for HiGHS to load.
        from certgas.paper.leaves import LeafHandler

        leaves = LeafHandler(network, deadline, prune=strategy == 4)
    if strategy >= 2:
        SwitchesFirst(network, monitor, leaves.visit if leaves else None)
    monitor.optimize()
    write_prunes(proof, instance, leaves.prunes if leaves else [])
    return _outcome(network, leaves.counts if leaves else {})


def _outcome(network: NetworkModel, counts: dict[str, int]) -> Outcome:
    scip, instance = network.scip, network.instance
    status, nodes = scip.getStatus(), scip.getNTotalNodes()
    # The objective is bounded, so "infeasible or unbounded" is infeasible.
    if status in ("infeasible", "inforunbd"):
        return Outcome("infeasible", None, None, None, nodes, counts=counts)
    if status not in ("optimal", "gaplimit", "timelimit", "userinterrupt", "memlimit"):
        raise CertgasError(f"SCIP ended with the status {status!r}.")
    switches = cost = None
    if scip.getNSols():
        switches = tuple(round(scip.getVal(x)) for x in network.switches)
        built = zip(instance.switches, switches, strict=True)
        cost = sum((switch.cost for switch, on in built if on), Fraction(0))
    if status == "optimal":
        return Outcome("optimal", cost, cost, switches, nodes, counts=counts)
    step = instance.cost_step
    steps = Fraction(max(0.0, scip.getDualbound())) / step
    # Rounding down would lose the gap that SCIP has reached.
    bound = step * (math.ceil(steps - Fraction(1, 10**6)) if status == "gaplimit" else int(steps))
    bound = bound if cost is None else min(bound, cost)
    return Outcome("bounded", bound, cost, switches, nodes, counts=counts)
