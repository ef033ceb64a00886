"""`capacity` and `shortfall`: how much more the network can carry, or how much less it must."""

from collections.abc import Callable, Sequence
from typing import Unpack

from certgas.commands.batch.results import Bracket, Brackets
from certgas.commands.batch.running import BatchKeywords, case_tasks, open_batch, run_batch
from certgas.commands.brackets.job import BracketJob
from certgas.commands.brackets.parameters import CapacityParameter, Parameter, ShortfallParameter
from certgas.model.instance import Instance
from certgas.options.keywords import takes_options
from certgas.options.question import GrowthKeywords, OutageKeywords
from certgas.support.paths import StrPath


class CapacityKeywords(BatchKeywords, GrowthKeywords):
    """`capacity` takes the options of any batch, and the node whose flow grows."""


class ShortfallKeywords(BatchKeywords, OutageKeywords):
    """`shortfall` takes the options of any batch, and the outages."""


@takes_options
def capacity(
    *inputs: Instance | StrPath,
    proofs: StrPath | None = None,
    progress: Callable[[Bracket, int], None] = lambda bracket, total: None,
    on_step: Callable[[Bracket], None] | None = None,
    **keywords: Unpack[CapacityKeywords],
) -> Brackets:
    """Bracket the largest factor on all fixed flows of each nomination, with checked proofs.

    With `at`, bracket the largest offtake at that node instead, or at an entry the largest
    injection, in kg/s; `in_unit` has the input's unit. `low` has a plan, and `high` a refutation
    of every value from there on. `on_step` is called with each narrower bracket, if the work is
    done in this process. The other arguments are as for `validate`.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> winter, summer = certgas.capacity(NETWORK, proofs="proofs").brackets
    >>> winter.high < 1 < summer.low
    True
    """
    return _bracket_each(CapacityParameter, inputs, keywords, proofs, progress, on_step)


@takes_options
def shortfall(
    *inputs: Instance | StrPath,
    proofs: StrPath | None = None,
    progress: Callable[[Bracket, int], None] = lambda bracket, total: None,
    on_step: Callable[[Bracket], None] | None = None,
    **keywords: Unpack[ShortfallKeywords],
) -> Brackets:
    """Bracket the least total offtake that must be cut from each nomination, in kg/s.

    `high` has a plan, whose cuts are `curtailed`, and `low` a refutation of every total up to
    it. Entries may give less. With `outages`, there is also a bracket for each nomination with
    each of these elements out. The other arguments are as for `capacity`.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> winter, summer = certgas.shortfall(NETWORK, proofs="proofs").brackets
    >>> winter.low > 0, summer.high == 0
    (True, True)
    """
    return _bracket_each(ShortfallParameter, inputs, keywords, proofs, progress, on_step)


def _bracket_each(
    parameter: type[Parameter],
    inputs: Sequence[Instance | StrPath],
    keywords: BatchKeywords,
    proofs: StrPath | None,
    progress: Callable[[Bracket, int], None],
    on_step: Callable[[Bracket], None] | None,
) -> Brackets:
    flows_grow = parameter is CapacityParameter
    with open_batch(inputs, keywords, flows_grow) as (study, limits, run, interrupts):
        folder, tasks = case_tasks(study, inputs[0], proofs)
        is_local = limits.scheduler is None and min(limits.jobs, len(tasks)) == 1
        job = BracketJob(study, limits, parameter, on_step if is_local else None)
        brackets = run_batch(job, tasks, run, progress)
    return Brackets(brackets, folder, interrupts.count > 0)
