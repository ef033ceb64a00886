"""Every choice of the search that bears on its speed. None bears on what a proof shows."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Style(NamedTuple):
    """How candidates for branching are weighed, which differs by objective."""

    by_price: float
    """The power of a violation's price; below 1 it is trusted less."""
    unpriced: float
    """The weight of a violation by itself."""
    flow_weight: float
    interior: float
    """A flow of known sign is split if its stake is this share of the largest."""
    trust: float
    """The share of its predicted score below which a candidate is not taken unseen."""


_ON_COST = Style(by_price=0.5, unpriced=0.3, flow_weight=3, interior=math.inf, trust=0.02)
_ON_HEADROOM = Style(by_price=1, unpriced=0.01, flow_weight=1, interior=0.3, trust=0.05)


@dataclass(frozen=True)
class Settings:
    # Resources
    jobs: int = 1
    shared_nodes: int = 1000
    """A stage with fewer nodes is over before the other jobs have started."""
    shared_candidates: int = 60
    """So are the parts beside the largest, if they have fewer candidates in all."""
    shared_arcs: int = 8000
    """And the trials of a design on nominations that have fewer arcs in all."""
    nodes_per_task: int = 60
    memory: float = 1.5e9
    """Bytes that unfinished nodes may hold; beyond it the search goes depth first."""
    spill_after: int = 1 << 24
    """Up to this many bytes of finished subtrees never touch the disk."""
    spill_folder: Path | None = None
    reserve: float = 0.02
    """The share of the time that is kept for the reported plans and the proof of need."""

    # Parts
    part_size: tuple[int, int] = 48, 150
    """With more candidates than these, a part is also split at its feeds, and at compressors."""
    trials: int = 16
    trial_nodes: int = 10
    """While the search goes on, a design is tried on `trials` nominations, and on one more for
    each `trial_nodes` nodes so far."""
    turn_nodes: int = 300
    """After so many, the other parts have their turn, and the designs are tried."""
    repair_after: int = 300
    """From so many nodes on, a design that fails a nomination is added to until it serves all."""
    any_plan: bool = False
    """Whether to stop at the first design that serves all nominations."""

    # Stages
    first_nodes: int = 60
    growth: int = 6
    """Each stage adds this many times more nodes, and spends three times more on plans."""
    most_effort: int = 6
    """Below 0, plans come only from the designs that the tree meets."""
    dive_every: int = 100
    """Nodes between two dives for a plan."""
    last_restart: int = 2
    restart_gain: float = 0.1
    """A plan that closes this share of the gap is worth a new tree."""
    early: float = 0.5
    """So are better pseudo-costs, while the tree has closed less than this share."""
    stage_stall: float = 0.05
    """A stage whose second half closes less of the gap has stalled."""
    backdoor_size: int = 3
    backdoor_share: float = 0.04
    backdoor_repeats: int = 8
    """Then so many modes and directions go first, if each has this share and count of splits."""

    # Bounding one box
    iterations: int = 20_000
    """Of the simplex method, in one solve."""
    cut_rounds: int = 2
    root_cut_rounds: int = 20
    cut_depth: float = 1e-3
    """In scaled units, the least violation for which a cut is added."""
    fine_cut_depth: float = 1e-6
    """The same, where only the curves are left to enforce."""
    propagation_rounds: int = 4
    propagation_gain: float = 0.05
    """The share of a range that a derived bound must cut off."""
    reduced_cost_gain: float = 0.2
    regret: float = 0.02
    """A loop's valve gets a column of its own when that is worth this share of the gap."""

    # Bound tightening by LP
    passes: tuple[int, int] = 3, 10
    """This pair and the next three: when it is quick, and when thorough, as at a restart."""
    pass_gain: tuple[float, float] = 0.1, 0.04
    """Tightening ends when a pass gains less."""
    cut_every: tuple[int, int] = 5, 2
    """Solves between two rounds of cuts. A pass over few bounds cuts as a thorough one does."""
    drop_slack: tuple[float, float] = 0.03, 0.3
    few_bounds: int = 250
    drop_every: int = 20
    tightening_gain: float = 0.05
    tightening_cut_depth: float = 1e-2
    crawls: int = 5
    crawl: float = 0.02
    """After `crawls` generations that each close less of the gap, a node is tightened too."""
    priced_links: int = 25

    # Branching
    on_cost: Style = _ON_COST
    on_headroom: Style = _ON_HEADROOM
    tried: int = 6
    """At most this many candidates have their children solved."""
    endings: int = 2
    """So many splits that refuted both halves of a design's node are tried first at the next."""
    skew: float = 0.4
    """Tilts the product of the two gains toward the larger one."""
    stalls: int = 6
    """After this many generations with one design and one bound, the LP turns to the headroom."""
    give_up: int = 400
    """After this many with one bound, only switches are branched on, and the node may stay open."""
    doubt_stalls: int = 5
    """The same for a design that works within rounding."""
    bottlenecks: int = 5
    """How many that will not use up the headroom are looked past at one node."""

    # Comparison certificates
    compare_at: tuple[int, ...] = 32, 512
    """A certificate costs as much as dozens of nodes: it is sought for designs that keep coming."""
    many_cases: int = 400
    """How many cases the search for a certificate may visit. With 0, none is sought."""
    few_cases: int = 30
    """The same, where branching can do the job too."""
