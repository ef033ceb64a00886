"""Designs from the LP: build what it wants most, solve again, and go on until it wants no more."""

from contextlib import suppress

import numpy as np

from certgas.proof.journal import Split
from certgas.search.formulation.model import WHOLE
from certgas.search.relaxation.state import Refuted, State
from certgas.search.tree.expansion import Expansion
from certgas.search.tree.nodes import Open


def dive(expansion: Expansion, here: Open) -> bool:
    """Whether it got to a design, which may give a better plan. Nothing goes into the proof."""
    judge, deadline = expansion.judge, expansion.relaxation.deadline
    while here.solved is not None and here.solved.aim is None and not deadline.expired():
        x = here.solved.point[judge.builds]
        wanted = np.where(x < 1 - WHOLE, x, 0)
        if wanted.max(initial=0) <= WHOLE:
            design = dict(zip(judge.designs.costly, (x > 0.5).astype(int).tolist(), strict=True))
            with suppress(Refuted):
                judge.try_design(State(here.box, []), here.solved)
            judge.designs.start_from([design])
            judge.follow_plan()
            return True
        split = Split(int(judge.builds[wanted.argmax()]))
        child = expansion.child(here, split, 1).open or expansion.child(here, split, 0).open
        if child is None:
            break
        here = child
    return False
