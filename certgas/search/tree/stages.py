"""Branch and bound in stages: look for plans, strengthen the root, search, and again."""

import math
from contextlib import closing
from fractions import Fraction

from certgas.proof.recorder import Recorder, Refutation
from certgas.search.outcome import Progress, ProgressListener
from certgas.search.tree.diving import dive
from certgas.search.tree.expansion import Expansion
from certgas.search.tree.frontier import Frontier
from certgas.search.tree.root import Root
from certgas.support.errors import CertgasError

Conclusion = tuple[Fraction | None, Refutation | None]
"""A lower bound (None: no design is feasible), and its tree (None: the bound is 0)."""


class Stages:
    def __init__(self, expansion: Expansion, recorder: Recorder) -> None:
        self.expansion = expansion
        self._listener: ProgressListener | None = None
        self.settings = expansion.settings
        self.designs, self.relaxation = expansion.judge.designs, expansion.relaxation
        self.frontier = Frontier(recorder, self.designs)
        self.root = Root(expansion)
        self._stage = self._stage_end = self._next_dive = self._effort = self._halfway = 0
        self._halfway_bound: float | None = None
        self.out_of_time = False
        self._top = self.root.node()
        self._root_cost: Fraction | None = None
        """The cost of the best plan when the root was last strengthened."""
        self._proved: Conclusion = Fraction(0), None
        """What an earlier tree proved, in case the search stops before a later one catches up."""

    def advance(self, listener: ProgressListener | None) -> bool:
        """One turn. False if no node is left or time is up."""
        self._listener, settings, nodes = listener, self.settings, self.frontier.nodes
        if nodes >= self._stage_end:
            self._begin_stage()
        if settings.jobs > 1 and self._stage_end - nodes >= settings.shared_nodes:
            from certgas.search.tree.parallel import Crew

            with closing(Crew(self.expansion, self.frontier)) as crew:
                crew.branch(self._stage_end, self._must_stop, self._tell)
        return self._branch(min(self._stage_end, self.frontier.nodes + settings.turn_nodes))

    def _begin_stage(self) -> None:
        stage, settings, root = self._stage, self.settings, self.root.open
        has_stalled = self._has_closed_less(settings.stage_stall, self._halfway_bound)
        knows_better = self.expansion.backdoor.review(has_stalled)
        # The top of a tree is chosen before pseudo-costs are known, and matters most.
        if stage <= settings.last_restart and root is not None:
            knows_better |= self._has_closed_less(settings.early, root.bound)
        if root is not None and not self._must_stop():
            self._tell(math.inf if stage else root.bound)
            # A dive costs little, and if it ends with no design there may well be none to find.
            if settings.most_effort >= 0 and (stage or dive(self.expansion, root)):
                before = self.designs.cost
                self.designs.explore(min(self._effort, settings.most_effort), root.bound <= 0)
                # More effort has to be earned, by a better plan or by the lack of any.
                gained = before is None or self.designs.cost != before
                self._effort += gained or stage % 2 == 0
        strengthen = self._stronger_root_pays(stage)
        if strengthen or (knows_better and not self._must_stop()):
            self._restart(stage > 0, strengthen)
        self._stage += 1
        nodes = settings.first_nodes * settings.growth**stage
        self._stage_end = self.frontier.nodes + nodes
        self._halfway, self._halfway_bound = self._stage_end - nodes // 2, None

    def _has_closed_less(self, share: float, since: float | None) -> bool:
        """Whether the tree has closed less than this share of the gap that a bound had left."""
        if since is None or (cost := self.designs.cost) is None:
            return False
        return self.frontier.bound() - since < share * (float(cost) - since)

    def is_exhausted(self) -> bool:
        return self._top.refutation is not None

    def _stronger_root_pays(self, stage: int) -> bool:
        """A small tree is worth less than a root that is tightened against a better plan."""
        cost, then, settings = self.designs.cost, self._root_cost, self.settings
        if stage == 0:
            return True
        too_late = stage > settings.last_restart + (then is None)
        if self._must_stop() or self.root.open is None or too_late:
            return False
        if cost is None or then is None:
            return cost is not None or self.root.gain >= settings.pass_gain[1]
        better = then - cost > settings.restart_gain * (float(then) - self.root.open.bound)
        return better or (stage == 1 and self.root.gain >= settings.pass_gain[1])

    def _restart(self, again: bool, strengthen: bool) -> None:
        if again:
            self._proved = self.conclude()
        self.frontier.clear()
        if strengthen:
            self.root.strengthen(again, self._tell)
            self._root_cost = self.designs.cost
        self._top = self.root.node()
        self.frontier.add([self._top])

    def _branch(self, end: int) -> bool:
        """Grow the tree to about `end` nodes. False if the search is over."""
        while self.frontier.nodes < end:
            if self._must_stop() or (node := self.frontier.pop()) is None or node.open is None:
                return False
            self._tell(node.open.bound)
            if self._halfway_bound is None and self.frontier.nodes >= self._halfway:
                self._halfway_bound = min(node.open.bound, self.frontier.bound())
            if self.frontier.nodes >= self._next_dive and self.settings.most_effort >= 0:
                self._next_dive = self.frontier.nodes + self.settings.dive_every
                dive(self.expansion, node.open)
            self.expansion.expand(node, node.open)
            self.frontier.settle(node)
        return not self.is_exhausted() and not self._must_stop()

    def _must_stop(self) -> bool:
        """Stops early enough to have the proof written by the deadline."""
        left = self.relaxation.deadline.remaining()
        self.out_of_time = left <= self.frontier.time_to_write()
        return self.out_of_time or self.designs.cost == self.designs.floor

    def bound(self, in_hand: float = math.inf) -> float:
        """For display. `in_hand` is that of the nodes which are being worked on."""
        cost = math.inf if self.designs.cost is None else float(self.designs.cost)
        bound = min(in_hand, self.frontier.bound(), cost)
        return max(bound if bound < math.inf else 0, float(self._proved[0] or 0))

    def _tell(self, in_hand: float) -> None:
        if self._listener is not None:
            cost = None if self.designs.cost is None else float(self.designs.cost)
            self._listener(Progress(self.frontier.nodes, self.bound(in_hand), cost))

    def conclude(self) -> Conclusion:
        """End the tree: open nodes close by their floors, against the least bound among them."""
        if self.designs.cost == self.designs.floor:
            return Fraction(0), None
        bound, cost_step = self.designs.cost, self.designs.cost_step
        leaves = [(node, node.open) for node in self._top.subtree() if node.open is not None]
        if leaves:
            least = max(0.0, min(here.bound for _, here in leaves)) * (1 - 1e-9)
            reached = cost_step * math.ceil(Fraction(least) / cost_step)
            bound = reached if bound is None else min(bound, reached)
        earlier, refutation = self._proved
        if bound is not None and earlier and bound < earlier:
            return min(earlier, self.designs.cost or earlier), refutation
        if bound == 0:
            return bound, None
        for node, here in leaves:
            if node.open is not None and bound is not None:
                cutoff = float(bound - cost_step)
                step = here.floor.contradiction(self.expansion.context, here.box, cutoff)
                if step is None:
                    raise CertgasError("An open node does not prove the bound that it reported.")
                node.journal.append(step)
                node.close(self.frontier.recorder)
        return bound, self._top.refutation
