"""A search whose result goes into a proof file."""

from pathlib import Path

from certgas.model.instance import Instance
from certgas.proof.writer import write_proof
from certgas.search.decomposition.driver import Result, search
from certgas.search.outcome import AFRESH, Outcome, ProgressListener, Start
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline


def prove(
    instance: Instance,
    proof: Path,
    deadline: Deadline,
    jobs: int = 1,
    progress: ProgressListener | None = None,
    start: Start = AFRESH,
    any_plan: bool = False,
) -> Outcome:
    # Subtrees wait beside the proof, since the system's temporary folder may itself be in memory.
    settings = Settings(jobs=jobs, spill_folder=proof.parent, any_plan=any_plan)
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
        learnt=result.learnt,
        doubts=tuple(result.doubts),
    )


def write(proof: Path, result: Result) -> None:
    instance, bound, plan, further, refutation, *_ = result
    write_proof(proof, instance, result.claim, refutation, bound, plan, further)
