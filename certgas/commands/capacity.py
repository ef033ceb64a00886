"""`capacity`: how much more the network can carry."""

from collections.abc import Callable
from typing import Unpack

from certgas.commands.batch.results import Bracket, Brackets
from certgas.commands.batch.running import BatchKeywords
from certgas.commands.brackets.job import bracket_each
from certgas.model.instance import Instance
from certgas.options.keywords import takes_options
from certgas.options.question import GrowthKeywords
from certgas.support.targets import StrPath


class CapacityKeywords(BatchKeywords, GrowthKeywords):
    """`capacity` takes the options of any batch, and the node whose offtake grows."""


@takes_options
def capacity(
    *inputs: Instance | StrPath,
    proofs: StrPath | None = None,
    progress: Callable[[Bracket, int], None] = lambda bracket, total: None,
    on_step: Callable[[Bracket], None] | None = None,
    **keywords: Unpack[CapacityKeywords],
) -> Brackets:
    """Bracket the largest factor on all fixed flows of each nomination, with checked proofs.

    With `at`, bracket the largest offtake at that node instead, in kg/s. `low` has a plan, and
    `high` a refutation of every value from there on. `on_step` is called with each narrower
    bracket, if the work is done in this process. The other arguments are as for `validate`.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> winter, summer = certgas.capacity(NETWORK, proofs="proofs").brackets
    >>> winter.high < 1 < summer.low
    True
    """
    return bracket_each("capacity", inputs, keywords, proofs, progress, on_step)
