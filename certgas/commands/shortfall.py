"""`shortfall`: where the network is short, and by how much."""

from collections.abc import Callable
from typing import Unpack

from certgas.commands.batch.results import Bracket, Brackets
from certgas.commands.batch.running import BatchKeywords
from certgas.commands.brackets.job import bracket_each
from certgas.model.instance import Instance
from certgas.options.keywords import takes_options
from certgas.support.targets import StrPath


@takes_options
def shortfall(
    *inputs: Instance | StrPath,
    proofs: StrPath | None = None,
    progress: Callable[[Bracket, int], None] = lambda bracket, total: None,
    on_step: Callable[[Bracket], None] | None = None,
    **keywords: Unpack[BatchKeywords],
) -> Brackets:
    """Bracket the least total offtake that must be cut from each nomination, in kg/s.

    `high` has a plan, whose cuts are `curtailed`, and `low` a refutation of every total up to
    it. Entries may give less. The arguments are as for `capacity`.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> winter, summer = certgas.shortfall(NETWORK, proofs="proofs").brackets
    >>> winter.low > 0, summer.high == 0
    (True, True)
    """
    return bracket_each("shortfall", inputs, keywords, proofs, progress, on_step)
