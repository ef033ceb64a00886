"""Branch and bound in stages of growing size, with primal heuristics and restarts between."""

import math
import time
from fractions import Fraction
from typing import TYPE_CHECKING

from certgas.proof.recorder import Recorder, Refutation
from certgas.search.outcome import Progress, ProgressListener
from certgas.search.relaxation.domain import Domain
from certgas.search.relaxation.obbt import tighten
from certgas.search.tree.node_selection import NodeQueue
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.nodes import OpenNode
from certgas.search.tree.root import Root
from certgas.support.errors import CertgasError
from certgas.support.executor import current_workers
from certgas.support.floats import Flags, Indices

if TYPE_CHECKING:
    from certgas.search.tree.parallel import ParallelTree

Conclusion = tuple[Fraction | None, Refutation | None]
"""A dual bound, which is None if no design is feasible, and its proof, which 0 does not need."""


class BranchAndBound:
    def __init__(self, solver: NodeSolver, recorder: Recorder) -> None:
        self.solver, self.settings, self.primal = solver, solver.settings, solver.primal
        self._listener: ProgressListener | None = None
        self._parallel: ParallelTree | None = None
        self._began = time.process_time()
        self.queue = NodeQueue(recorder, self.primal)
        self.root = Root(solver)
        self._stage = self._stage_end = self._next_dive = self._effort = self._halfway = 0
        if self.primal.is_nearly_radial:
            self._next_dive = self.settings.radial.first_dive
        self._vain_dives = 0
        """So many dives in a row have not improved the incumbent."""
        self._halfway_bound: float | None = None
        self._last_review: tuple[int, int, float | None] = 0, 0, None
        """This holds the count of nodes before this tree, and its size and bound when reviewed."""
        self._searched_cost: Fraction | None = None
        """This was the incumbent's cost after the local search that the last stall set off."""
        self._restart_pays: bool | None = None
        """This is None until the coming stage has had its review and its heuristics."""
        self.out_of_time, self._most_reserve = False, math.inf
        self._top = self.root.node()
        self._root_cost: Fraction | None = None
        """This was the cutoff when the root was last strengthened."""
        self._proved: Conclusion = Fraction(0), None
        """An earlier tree proved this. It counts if the search stops before the new one does."""

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_listener": None, "_parallel": None, "_began": -math.inf}

    def resume(self) -> None:
        # A short run on a large tree must do more than write it again.
        self.out_of_time, self._most_reserve = False, self.primal.deadline.remaining() / 2
        self.queue.recover(self._top)

    def advance(self, listener: ProgressListener | None) -> bool:
        """Take one turn. Return False if no node is left or the time is up."""
        self._listener, settings, queue = listener, self.settings, self.queue
        if queue.nodes >= self._stage_end:
            self._begin_stage()
        elif self._has_stalled() and not self._must_stop():
            self._escape_stall()
        goes_on = self._branch(
            min(self._stage_end, queue.nodes + settings.decomposition.nodes_per_turn)
        )
        if self._parallel and not goes_on:
            if not self.is_exhausted():
                self._parallel.await_heuristics(self._must_stop)
            self._parallel.close()
        return goes_on

    def _has_stalled(self) -> bool:
        """Review the tree whenever it has grown by half, since a stage can be long."""
        limits, (first, reviewed, since) = self.settings.backdoor, self._last_review
        size = self.queue.nodes - first
        if size < max(limits.review_growth * reviewed, limits.review_from):
            return False
        self._last_review = first, size, self.queue.bound()
        return self._has_closed_less(limits.stall_progress, since)

    def _escape_stall(self) -> None:
        """Restart with a backdoor or a much better cutoff, either of which ends near misses."""
        primal, before, bound = self.primal, self._root_cost, self.queue.bound()
        if primal.cost != self._searched_cost and self.settings.heuristics.max_effort > 0:
            primal.run_heuristics(1, False)
            self._searched_cost = primal.cost
        cutoff = primal.cutoff
        is_tighter = before is None or (cutoff is not None and 2 * cutoff < before + bound)
        if (self.solver.backdoor.review(True) or is_tighter) and not self._must_stop():
            self._restart(True, cutoff != before)

    def _with_workers(self) -> "ParallelTree | None":
        if (workers := current_workers()) is None:
            return None
        if self._parallel is None:
            if time.process_time() < self._began + self.settings.parallel.after_seconds:
                return None
            from certgas.search.tree.parallel import ParallelTree

            self._parallel = ParallelTree(workers, self.solver, self.queue)
        return self._parallel

    def _begin_stage(self) -> None:
        """If a stop comes before the root is ready, a later run goes on with what is missing."""
        stage, restarts = self._stage, self.settings.restarts
        if self._restart_pays is None:
            self._review_and_run_heuristics()
        if stage and self._must_stop():
            return
        strengthen = bool(self.root.passes_left) or self._stronger_root_pays(stage)
        if strengthen or self._restart_pays:
            self._restart(stage > 0, strengthen)
        if self.root.passes_left:
            return
        self._stage, self._restart_pays = stage + 1, None
        nodes = restarts.first_stage_nodes * restarts.stage_growth**stage
        self._stage_end = self.queue.nodes + nodes
        self._halfway, self._halfway_bound = self._stage_end - nodes // 2, None

    def _review_and_run_heuristics(self) -> None:
        stage, settings, root = self._stage, self.settings, self.root.open
        restarts, max_effort = settings.restarts, settings.heuristics.max_effort
        has_stalled = self._has_closed_less(settings.backdoor.stall_progress, self._halfway_bound)
        branches_better = self.solver.backdoor.review(has_stalled)
        # The top of a tree is chosen before pseudo-costs are known, and matters most.
        if stage <= restarts.last_stage and root is not None:
            branches_better |= self._has_closed_less(restarts.early_progress, root.dual_bound)
        self._restart_pays = branches_better
        if root is not None and not self._must_stop():
            self._report(math.inf if stage else root.dual_bound)
            # A dive costs little, and if it ends with no design there may well be none to find.
            if max_effort >= 0 and (stage or self.solver.dive(root)) and not self._dives_suffice():
                self._run_heuristics(min(self._effort, max_effort), root.dual_bound <= 0)

    def _run_heuristics(self, effort: int, may_be_free: bool) -> None:
        before, stage = self.primal.cost, self._stage
        if stage >= self.settings.parallel.heuristics_stage and (parallel := self._with_workers()):
            parallel.start_heuristics(effort, may_be_free)
        else:
            self.primal.run_heuristics(effort, may_be_free)
        # The effort grows faster while it improves the incumbent, or while there is none.
        self._effort += before is None or self.primal.cost != before or stage % 2 == 0

    def _dives_suffice(self) -> bool:
        is_early = self._stage < self.settings.radial.search_stage
        return is_early and self.primal.is_nearly_radial and self.primal.cost is not None

    def _plan_next_dive(self) -> None:
        limits, nodes = self.settings.heuristics, self.queue.nodes
        wait = limits.dive_frequency * (1 + self._vain_dives // limits.dive_patience)
        if self.primal.is_nearly_radial:
            wait = min(wait, max(nodes, self.settings.radial.first_dive))
        self._next_dive, self._vain_dives = nodes + wait, self._vain_dives + 1

    def _note_gain(self, before: Fraction | None) -> None:
        if before is None or self.primal.cost != before:
            self._vain_dives = 0

    def _has_closed_less(self, share: float, since: float | None) -> bool:
        """Whether the tree has closed less than this share of the gap that a bound had left."""
        if since is None or (cost := self.primal.cutoff) is None:
            return False
        return self.queue.bound() - since < share * (float(cost) - since)

    def is_exhausted(self) -> bool:
        return self._top.refutation is not None

    def _stronger_root_pays(self, stage: int) -> bool:
        """Whether to give up a small tree for a root that is tightened against a better cutoff."""
        cost, root_cost, settings = self.primal.cutoff, self._root_cost, self.settings
        if stage == 0:
            return True
        # What the heuristics find on a worker comes a stage late.
        is_late = self._parallel is not None and self._parallel.heuristics_gained
        too_late = stage > settings.restarts.last_stage + (root_cost is None or is_late)
        if self._must_stop() or self.root.open is None or too_late:
            return False
        still_gains = self.root.gain >= settings.obbt.min_pass_gain[1]
        if cost is None or root_cost is None:
            return cost is not None or still_gains
        gap = float(root_cost) - self.root.open.dual_bound
        better = root_cost - cost > settings.restarts.incumbent_gain * gap
        return better or (stage == 1 and still_gains)

    def _restart(self, again: bool, strengthen: bool) -> None:
        if again:
            self._proved = self._close_open_nodes()
        self.queue.clear()
        self._last_review = self.queue.nodes, 0, None
        if strengthen:
            # The search may be saved meanwhile, and must not then seem to have ended.
            self._top = self.root.node()
            self.root.strengthen(again, self._report, self._tighten)
            self._root_cost = self.primal.cutoff
        self._top = self.root.node()
        self.queue.add([self._top])

    def _tighten(self, domain: Domain, literals: Indices, thorough: bool, pending: Flags) -> float:
        if parallel := self._with_workers():
            return parallel.tighten(domain, literals, thorough, pending)
        return tighten(self.solver.relaxation, domain, literals, thorough, pending)

    def _visit(self, leaf: OpenNode) -> bool:
        """Note that the node's turn has come, and say whether to dive from it."""
        if self._halfway_bound is None and self.queue.nodes >= self._halfway:
            self._halfway_bound = min(leaf.dual_bound, self.queue.bound())
        if self.queue.nodes < self._next_dive or self.settings.heuristics.max_effort < 0:
            return False
        self._plan_next_dive()
        return True

    def _branch(self, end: int) -> bool:
        """Grow the tree to about `end` nodes. Return False if the search is over."""
        has_workers = True
        while self.queue.nodes < end:
            before = self.primal.cost
            if has_workers and self.queue.waiting and (parallel := self._with_workers()):
                # Workers stand idle at the end of a turn, so turns grow with the tree.
                turn = self.settings.decomposition.nodes_per_turn * 2 * parallel.workers.count()
                longer = min(self._stage_end, self.queue.nodes + max(turn, self.queue.nodes // 2))
                parallel.branch(longer, self._must_stop, self._visit, self._report)
                self._note_gain(before)
                has_workers = False
                continue
            if self._must_stop() or (node := self.queue.pop()) is None or node.open is None:
                return False
            self._report(node.open.dual_bound)
            if self._visit(node.open):
                self.solver.dive(node.open)
                self._note_gain(before)
            self.solver.process(node, node.open)
            self.queue.settle(node)
        return not self.is_exhausted() and not self._must_stop()

    def _must_stop(self) -> bool:
        """Stop at a known optimum, or early enough to have the proof written by the deadline."""
        left = self.primal.deadline.remaining()
        self.out_of_time = left <= min(self.queue.time_to_write(), self._most_reserve)
        return self.out_of_time or self.primal.is_settled

    def bound(self, active_bound: float = math.inf) -> float:
        """The global dual bound for display. `active_bound` covers the nodes in process."""
        cost = math.inf if self.primal.cutoff is None else float(self.primal.cutoff)
        bound = min(active_bound, self.queue.bound(), cost)
        return max(bound if bound < math.inf else 0, float(self._proved[0] or 0))

    def _report(self, active_bound: float) -> None:
        if self._listener is not None:
            cost = None if self.primal.cost is None else float(self.primal.cost)
            self._listener(Progress(self.queue.nodes, self.bound(active_bound), cost))

    def _tree_bound(self) -> Fraction | None:
        """The least bound among the open nodes, rounded up to a cost that a design can have."""
        bound, cost_step = self.primal.cutoff, self.primal.cost_step
        if bounds := [node.open.dual_bound for node in self._top.subtree() if node.open]:
            least = max(0.0, min(bounds)) * (1 - 1e-9)
            reached = cost_step * math.ceil(Fraction(least) / cost_step)
            bound = reached if bound is None else min(bound, reached)
        return bound

    def provable_bound(self) -> Fraction | None:
        bound = self._tree_bound()
        return None if bound is None else max(bound, self._proved[0] or bound)

    def conclude(self) -> Conclusion:
        """End the tree. Each open node's dual proof shows the least bound among them all."""
        if self._parallel:
            self._parallel.close()
        return self._close_open_nodes()

    def _close_open_nodes(self) -> Conclusion:
        if self.primal.is_settled:
            return Fraction(0), None
        bound, cost_step = self._tree_bound(), self.primal.cost_step
        leaves = [(node, node.open) for node in self._top.subtree() if node.open is not None]
        earlier, refutation = self._proved
        if bound is not None and earlier and bound < earlier:
            return min(earlier, self.primal.cost or earlier), refutation
        if bound == 0:
            return bound, None
        for node, leaf in leaves:
            if node.open is not None and bound is not None:
                cutoff = float(bound - cost_step)
                step = leaf.dual_proof.contradiction(self.solver.context, leaf.bounds, cutoff)
                if step is None:
                    raise CertgasError("An open node does not prove the bound that it reported.")
                node.journal.append(step)
                node.close(self.queue.recorder)
        return bound, self._top.refutation
