"""`capacity`: how much more the network can carry."""

from collections.abc import Callable, Iterable

from certgas.commands.batch.results import Bracket, Brackets
from certgas.commands.brackets.job import bracket_each
from certgas.model.instance import Instance
from certgas.options.recipe import Number, Recipe
from certgas.support.targets import StrPath


def capacity(
    *inputs: Instance | StrPath,
    candidates: StrPath | None = None,
    relax: Iterable[str] = (),
    compressibility: Number | None = None,
    max_ratio: Number | None = None,
    physics: int | None = None,
    flow_unit: str | None = None,
    pressure_min: Number | None = None,
    pressure_max: Number | None = None,
    build: Iterable[str] = (),
    at: str | None = None,
    proofs: StrPath | None = None,
    time_limit: float | None = None,
    clock: str = "wall",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[Bracket, int], None] = lambda bracket, total: None,
    on_step: Callable[[Bracket], None] | None = None,
) -> Brackets:
    """Bracket the largest factor on all fixed flows of each nomination, with checked proofs.

    With `at`, bracket the largest offtake at that node instead, in kg/s. `low` has a plan, and
    `high` a refutation of every value from there on. `on_step` hears each narrower bracket, if
    the work is done in this process. The other arguments are as for `validate`.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> winter, summer = certgas.capacity(NETWORK, proofs="proofs").brackets
    >>> winter.high < 1 < summer.low
    True
    """
    recipe = Recipe.given(locals() | {"build": build or ()})
    limits = time_limit, clock, jobs, scheduler
    return bracket_each("capacity", inputs, recipe, candidates, proofs, *limits, progress, on_step)
