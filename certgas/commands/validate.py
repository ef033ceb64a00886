"""`validate`: each nomination by itself, intact and with each outage."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Unpack

from certgas.commands.batch.counterexamples import remove_table, table_beside, write_table
from certgas.commands.batch.decide import DecisionJob
from certgas.commands.batch.results import Decision, Validation
from certgas.commands.batch.running import BatchKeywords, case_tasks, open_batch, run_batch
from certgas.model.instance import Instance
from certgas.options.keywords import takes_options
from certgas.options.question import OutageKeywords
from certgas.results.model_check import ModelCheck
from certgas.study.loading import Study
from certgas.study.questions.outages import case_name
from certgas.support.errors import warn
from certgas.support.paths import StrPath
from certgas.support.wording import listing


class ValidateKeywords(BatchKeywords, OutageKeywords):
    """`validate` takes the options of any batch, and the outages."""


@takes_options
def validate(
    *inputs: Instance | StrPath,
    proofs: StrPath | None = None,
    progress: Callable[[Decision, int], None] = lambda decision, total: None,
    **keywords: Unpack[ValidateKeywords],
) -> Validation:
    """Decide for each nomination whether the network can carry it, with a checked proof.

    `inputs` is as for `solve`, and `build` names the candidates to take as built, unless
    `build_from` names a proof with a design. Proofs go into the folder `proofs`, by default
    ``NAME-proofs`` after the first input; one that is already there is kept if it checks and
    settles the same instance. The time limit is for each nomination.
    `progress` is called with each decision as it is made, and the number of them.
    With `outages`, each nomination is also decided with each of these elements out.

    A bad nomination is a decision with the status ``error``; a bad network raises InputError.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> validation = certgas.validate(NETWORK, proofs="proofs")
    >>> [(decision.nomination, decision.status) for decision in validation.decisions]
    [('winter peak', 'infeasible'), ('summer', 'feasible')]
    """
    with open_batch(inputs, keywords) as (study, limits, run, interrupts):
        folder, tasks = case_tasks(study, inputs[0], proofs)
        made: dict[tuple[str, str | None], Decision] = {}

        def finish(decision: Decision, total: int) -> None:
            decision = made[decision.nomination, decision.outage] = _with_table(decision, study)
            progress(decision, total)

        run_batch(DecisionJob(study, limits), tasks, run, finish)
    decisions = tuple(made[task.nomination, task.outage] for task in tasks)
    _warn_once(decisions)
    return Validation(decisions, folder, interrupts.count > 0)


def _with_table(decision: Decision, study: Study) -> Decision:
    if decision.proof is None:
        return decision
    path = table_beside(decision.proof)
    if not decision.counterexample:
        remove_table(path)
        return decision
    with warnings.catch_warnings(action="ignore"):
        case = study.cases[decision.nomination]()
    assert not isinstance(case, Instance)
    write_table(path, dict(decision.counterexample), case)
    return replace(decision, table=path)


def _warn_once(decisions: Sequence[Decision]) -> None:
    """Give only the worst warning of the model check, which could otherwise come for every day."""
    warned: dict[str, ModelCheck] = {
        case_name(d.nomination, d.outage): d.model_check
        for d in decisions
        if d.model_check and d.model_check.warning
    }
    if warned:
        worst, *others = sorted(warned, key=lambda name: warned[name].severity, reverse=True)
        also = f" The same goes for {listing(others)}." if others else ""
        warn(f"{worst}: {warned[worst].warning}{also}")
