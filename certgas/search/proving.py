"""The search's entry point, which runs it and writes the proof file."""

from pathlib import Path

from certgas.model.instance import Instance
from certgas.proof.writer import write_proof
from certgas.search.decomposition.driver import Result, search
from certgas.search.outcome import COLD_START, Outcome, ProgressListener, WarmStart
from certgas.search.settings import Memory, Settings
from certgas.support.deadline import Deadline


def prove(
    instance: Instance,
    proof: Path,
    deadline: Deadline,
    jobs: int = 1,
    progress: ProgressListener | None = None,
    start: WarmStart = COLD_START,
    any_plan: bool = False,
) -> Outcome:
    # Subtrees wait beside the proof, since the system's temporary folder may itself be in memory.
    settings = Settings(jobs=jobs, any_plan=any_plan, memory=Memory(spill_folder=proof.parent))
    result = search(instance, settings, deadline, progress, start)
    write(proof, result)
    switches = None
    if result.plan is not None:
        pairs = zip(result.instance.switches, result.plan.switches, strict=True)
        on = {switch.id: value for switch, value in pairs}
        switches = tuple(on.get(switch.id, 0) for switch in instance.switches)
    claim, bound, cost = result.claim, result.bound, result.cost
    return Outcome(
        claim,
        bound,
        cost,
        switches,
        result.nodes,
        warm_start=result.warm_start,
        marginal_designs=tuple(result.marginal_designs),
    )


def write(proof: Path, result: Result) -> None:
    instance, bound, plan, further, refutation, *_ = result
    write_proof(proof, instance, result.claim, refutation, bound, plan, further)
