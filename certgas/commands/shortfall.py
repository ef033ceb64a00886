"""`shortfall`: where the network is short, and by how much."""

from collections.abc import Callable, Iterable

from certgas.commands.batch.results import Bracket, Brackets
from certgas.commands.brackets.job import bracket_each
from certgas.model.instance import Instance
from certgas.options.recipe import Number, Recipe
from certgas.support.targets import StrPath


def shortfall(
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
    proofs: StrPath | None = None,
    time_limit: float | None = None,
    clock: str = "wall",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[Bracket, int], None] = lambda bracket, total: None,
    on_step: Callable[[Bracket], None] | None = None,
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
    recipe = Recipe.given(locals() | {"build": build or ()})
    limits = time_limit, clock, jobs, scheduler
    return bracket_each("shortfall", inputs, recipe, candidates, proofs, *limits, progress, on_step)
