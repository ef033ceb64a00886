"""The search's parameters, grouped by technique. None of them bears on what a proof shows."""

import math
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple


class Parallel(NamedTuple):
    after_seconds: float = 0.5
    """A tree turns to the workers once it has taken this long, since each must set up its LP."""
    heuristics_stage: int = 2
    """From this stage on, the heuristics run on a worker while the tree grows."""
    subproblem_nodes: int = 1000
    """A worker hands a subproblem back once its tree is this large, for all to share."""
    min_candidates: int = 60
    """Subproblems go to workers if all but the largest have this many candidates together."""
    min_arcs: int = 8000
    """A design's trials go to workers if their nominations have this many arcs together."""
    task_seconds: float = 0.4
    """A worker hands its subtree back after this much processor time."""
    task_nodes: int = 100
    """It does so too once the subtree has this many nodes."""
    task_bounds: int = 100
    """A pass of bound tightening gives each worker at least this many bounds."""


class Memory(NamedTuple):
    open_nodes: float = 1.5e9
    """Once unfinished nodes hold this many bytes, node selection turns to depth first."""
    spill_after: int = 1 << 24
    """Finished subtrees beyond this many bytes wait on disk."""
    spill_folder: Path | None = None
    """They wait in this folder, or else in the system's temporary one."""


class Decomposition(NamedTuple):
    split_above: tuple[int, int] = 48, 150
    """With more candidates than these, a region is also split at its feeds, and at compressors."""
    nodes_per_turn: int = 300
    """After this many tree nodes the other subproblems have their turn."""
    trials: int = 16
    """While the search goes on, a design is tried on this many nominations."""
    ranked: int = 16
    """Among this many nominations, an undivided network takes in the one that it misses by most."""
    rank_first_above: int = 48
    """With more candidates than this, so is the first nomination chosen, and not by its demand."""
    nodes_per_trial: int = 10
    """It is tried on one more for every so many tree nodes."""
    repair_after: int = 300
    """From this many tree nodes on, a design that fails is extended until it is an incumbent."""


class Heuristics(NamedTuple):
    max_effort: int = 6
    """This caps the effort of the primal heuristics. Below 0, only rounding finds plans."""
    first_effort: int = -2
    """A design gets this effort where a failure is cheap: in the tree, or before it is extended."""
    fresh_start_cost: float = 1.5
    """A construction from nothing is given up at this multiple of the incumbent's cost."""
    dive_frequency: int = 100
    """This many tree nodes lie between two dives."""
    dive_splits: int = 12
    """A dive whose design fails branches so many times more, which often yields one that works."""
    dive_patience: int = 4
    """After so many dives in vain, they lie twice as far apart, then three times, and so on."""
    extend_at_visit: int = 4
    """A design that comes up so often is extended until it works. This is a power of 2."""


class Restarts(NamedTuple):
    first_stage_nodes: int = 60
    """The first stage ends after this many tree nodes."""
    stage_growth: int = 6
    """Each stage has this many times the nodes of the one before."""
    last_stage: int = 2
    """After this stage, only a first incumbent or a backdoor causes a restart."""
    incumbent_gain: float = 0.1
    """An incumbent that closes this share of the gap causes a restart."""
    early_progress: float = 0.5
    """A tree that has closed less than this share of the gap restarts with its pseudo-costs."""


class Backdoors(NamedTuple):
    stall_progress: float = 0.05
    """A stage has stalled if its second half closed less than this share of the gap."""
    size: int = 3
    """A stalled stage adds at most this many splits to the backdoor."""
    min_share: float = 0.04
    """Each must make up this share of the stage's branchings."""
    min_count: int = 8
    """Each must also have been made this many times."""
    review_from: int = 250
    """Within a stage, a tree of this many nodes is reviewed too."""
    review_growth: float = 1.45
    """It is reviewed again whenever it has grown by this factor."""


class Simplex(NamedTuple):
    iteration_limit: int = 20_000
    """One solve may take this many iterations."""
    untie_loss: float = 0.02
    """A tied valve gets its own column when the tie costs the dual proof this share of the gap."""


class Separation(NamedTuple):
    rounds: int = 2
    """A node gets this many rounds of cuts."""
    root_rounds: int = 20
    """The root gets this many."""
    min_efficacy: float = 1e-3
    """A cut is added if it is violated by this much, in scaled units."""
    fine_efficacy: float = 1e-6
    """This takes its place for the cut pool, and where all switches are integral."""


class Propagation(NamedTuple):
    rounds: int = 4
    """A node gets at most this many rounds of domain propagation."""
    min_gain: float = 0.05
    """A derived bound is kept if it cuts off this share of its column's range."""
    reduced_cost_gain: float = 0.2
    """A bound from reduced costs must cut off this share."""


class Obbt(NamedTuple):
    """Optimisation-based bound tightening. A pair is for a quick run and for a thorough one."""

    passes: tuple[int, int] = 3, 10
    """The root gets at most this many passes over all flows and drops."""
    min_pass_gain: tuple[float, float] = 0.1, 0.04
    """Tightening ends with a pass that shrinks the ranges by less than this share."""
    min_gain: float = 0.05
    """A bound is kept if it cuts off this share of its column's range."""
    separation_frequency: tuple[int, int] = 5, 2
    """This many solves lie between two rounds of cuts."""
    min_efficacy: float = 1e-2
    """During a pass, a cut is added if it is violated by this much."""
    cleanup_frequency: int = 20
    """This many solves lie between two removals of slack cuts."""
    cleanup_slack: tuple[float, float] = 0.03, 0.3
    """A cut is removed if it has this much slack."""
    tailing_off_gain: float = 0.02
    """A branching that closes less than this share of the gap is tailing off."""
    tailing_off_depth: int = 5
    """After this many such branchings in a row, a node's bounds are tightened."""
    node_links: int = 25
    """Below the root, the flows of this many links are tightened."""


class ScoreWeights(NamedTuple):
    """How branching candidates are scored under one objective of the LP."""

    price_power: float
    """A violation's dual price is raised to this power. Below 1, it is trusted less."""
    violation_weight: float
    """The violation also counts without its price, with this weight."""
    flow_weight: float
    """Flows have this weight against switches."""
    interior_share: float
    """A flow of known sign is a candidate if it has this share of the largest priced violation."""
    min_realised: float
    """Strong branching goes on if a reliable candidate gains less than this share of its score."""
    design_bonus: float
    """Deciding a candidate counts as if it closed this share of the gap, beyond what it gains."""


class BranchingRule(NamedTuple):
    on_cost: ScoreWeights = ScoreWeights(0.5, 0.3, 3, math.inf, 0.02, 0.1)
    """These weights apply while the LP minimises the cost."""
    on_margin: ScoreWeights = ScoreWeights(1, 0.01, 1, 0.3, 0.05, 0)
    """These apply while it maximises the pressure margin."""
    trickle: float = 2e-4
    """A station's flow is split at this share of the flows' scale. With 0, its modes are split."""
    strong_candidates: int = 6
    """Strong branching solves the children of at most this many candidates."""
    last_conflicts: int = 2
    """Where the cost is flat, this many splits that last refuted both children are tried first."""
    score_skew: float = 0.4
    """This tilts the product of the two children's gains toward the larger one."""
    max_stall_depth: int = 400
    """After this many branchings with no gain, only switches are split. The node may stay open."""
    marginal_stall_depth: int = 5
    """For a marginal design, only design switches are split after this many."""


class PressureMargin(NamedTuple):
    stall_depth: int = 6
    """After this many branchings with no gain, the LP of a design maximises the margin."""
    bottlenecks: int = 5
    """At one node, this many bottlenecks that will not use up the margin may be skipped."""


class Certificates(NamedTuple):
    at_visits: tuple[int, ...] = 32, 512
    """A certificate costs dozens of nodes, so it is sought when a design has come up so often."""
    max_cases: int = 400
    """The search for a certificate may visit this many cases. With 0, none is sought."""
    quick_cases: int = 30
    """It may visit this many where branching could refute the design too."""


class Refinement(NamedTuple):
    rounds: int = 8
    """A search begins again on a finer instance at most this many times."""
    steps: int = 4
    """Before it does, the instance is refined up to this many times at the design in doubt."""
    friction_steps: int = 12
    """Further steps may follow in which only friction factors change, since those add no rows."""
    points: int = 24
    """One step adds at most this many operating points of stations."""
    inner_frequency: int = 3
    """Every so many rounds, the tree gets one turn at finding a plan in the inner model."""


class Radial(NamedTuple):
    """Techniques for networks with few cycles, and for several candidates at one place."""

    cut_sets: bool = True
    """Flows along a line of pipes are tied to each other, and only one of them is tightened."""
    choices: bool = True
    """The tree may branch on whether anything is built at a place, or by a year."""
    links_per_node: float = 1.2
    """A network is nearly radial up to this density. Dives then find better designs than greed."""
    search_stage: int = 2
    """In such a network, the local search waits for this stage if there is an incumbent."""
    first_dive: int = 16
    """The gap between its dives starts at this many tree nodes, and doubles."""
    repair_below: float = 0.85
    """Its dives extend a design that fails only if it costs less than this share of the cutoff."""


class Settings(NamedTuple):
    any_plan: bool = False
    """If true, the search stops at the first design that serves all nominations."""
    gap: Fraction = Fraction(0)
    """The search ends once the dual bound is within this share of the incumbent's cost."""
    save_every: float = 30
    """This many seconds lie between two savings of the state, or ten times what one takes."""
    time_reserve: float = 0.02
    """This share of the time limit is kept for the reported plans and the proof of need."""
    parallel: Parallel = Parallel()
    memory: Memory = Memory()
    decomposition: Decomposition = Decomposition()
    refinement: Refinement = Refinement()
    heuristics: Heuristics = Heuristics()
    restarts: Restarts = Restarts()
    radial: Radial = Radial()
    backdoor: Backdoors = Backdoors()
    lp: Simplex = Simplex()
    separation: Separation = Separation()
    propagation: Propagation = Propagation()
    obbt: Obbt = Obbt()
    branching: BranchingRule = BranchingRule()
    pressure_margin: PressureMargin = PressureMargin()
    comparison: Certificates = Certificates()

    def differences(self, other: "Settings") -> dict[str, Any]:
        return {name: new for name, new in other._asdict().items() if new != getattr(self, name)}

    def changed(self, differences: Mapping[str, Any]) -> "Settings":
        return self._replace(**differences)


DEFAULTS = Settings()
