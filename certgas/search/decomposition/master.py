"""The master of the decomposition, which turns an instance into subproblems and lemmas.

At first each region is a subproblem, under one nomination. Subproblems are relaxations on disjoint
candidates, so their bounds add up. Their joint design is then tried on all nominations. A
subproblem that fails a nomination takes it in, and subproblems that fail only together are merged.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from certgas.model.instance import Setting
from certgas.proof.grid import UNIT
from certgas.proof.lemmas import Lemma
from certgas.search.decomposition.binding import BindingNominations
from certgas.search.decomposition.merging import groups_to_merge
from certgas.search.decomposition.nominations import Nominations
from certgas.search.decomposition.subproblem import Subproblem, SubproblemSpec, solve_on_worker
from certgas.search.outcome import Progress, ProgressListener, WarmStart
from certgas.support.executor import current_workers
from certgas.support.executor.ordered import ordered_map
from certgas.support.rationals import ZERO


class Master:
    """Gives the subproblems their turns, tries their joint design, and merges them if it fails."""

    def __init__(
        self, nominations: Nominations, progress: ProgressListener | None, start: WarmStart
    ) -> None:
        self.nominations, self.settings = nominations, nominations.settings
        self._deadline, limits = nominations.deadline, self.settings.decomposition
        self._progress, self._merged_nodes = progress, 0
        first, design, name = nominations.first, nominations.design, nominations.order[0]
        designs = [{s: int(first.switches[s].id in ids) for s in design} for ids in start.designs]
        groups = [design]
        # The proof branches on a lemma's cost at a point of the grid, so costs must be coarser.
        if len(design) > 1 and first.cost_step * UNIT > 1 and not nominations.priced:
            groups = nominations.regions(name).groups(limits.split_above)
        if len(groups) == 1 and len(design) > limits.rank_first_above and not start.nominations:
            nominations.put_worst_first({s: int(s in first.upkeep) for s in design})
        self.binding = BindingNominations(nominations)
        self.subproblems = [self._new(own, [*self.binding.names], [], designs) for own in groups]

    def _new(
        self,
        own: frozenset[int],
        names: list[str],
        known: list[Lemma],
        designs: Sequence[Setting],
        merged: Sequence[Subproblem] = (),
    ) -> Subproblem:
        subnetwork = self.binding.subnetwork(own, names)
        learnt = {name: each for sub in merged for name, each in sub.pseudocosts().items()}
        spec = SubproblemSpec(own, names, subnetwork, self.settings, known, designs, learnt)
        return Subproblem(spec, self._deadline)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_progress": None}

    def resume(self, progress: ProgressListener | None) -> None:
        """Make a search that was saved, at a stop or at any report of progress, ready to go on."""
        self._progress = progress
        for sub in self.subproblems:
            sub.resume()

    @property
    def nodes(self) -> int:
        return self._merged_nodes + sum(sub.nodes for sub in self.subproblems)

    @property
    def warm_start(self) -> WarmStart:
        known = self.nominations
        designs = dict.fromkeys(known.built(known.witnessed) + known.built(known.incumbent))
        return WarmStart((*self.binding.names,), (*designs,), known.whole.options.refined)

    @property
    def is_stopped(self) -> bool:
        return self._deadline.expired() or any(sub.out_of_time for sub in self.subproblems)

    @property
    def is_within_gap(self) -> bool:
        """Whether the subproblems' bounds together prove the gap for a design that serves all."""
        if not self.settings.gap or (found := self.nominations.witnessed) is None:
            return False
        wanted = found.cost * (1 - self.settings.gap)
        return sum(sub.provable_bound() for sub in self.subproblems) >= wanted

    def run(self, turns: float = math.inf, enough: Fraction | None = None) -> None:
        """Search for at most so many turns, and only until a design costs at most `enough`."""
        nominations, any_plan = self.nominations, self.settings.any_plan
        if any_plan and nominations.design:
            nominations.try_largest_design()
        while turns and not self._deadline.expired():
            found, turns = nominations.incumbent, turns - 1
            is_enough = found and (any_plan or (enough is not None and found.cost <= enough))
            if is_enough or self.is_within_gap or not self._advance():
                return

    def _advance(self) -> bool:
        """Advance the subproblems that lag most, and try their design. False ends the search."""
        unfinished = [sub for sub in self.subproblems if not sub.finished]
        # Until a design serves all, loose bounds and designs would only mislead the merging.
        is_alone = len(self.subproblems) == len(self.nominations.order) == 1
        if self.settings.gap and (is_alone or self.nominations.incumbent):
            for sub in unfinished:
                sub.primal.allow(self.settings.gap, sub.provable_bound())
        turns = min((sub.turns for sub in unfinished), default=0)
        if unfinished and not self._take_turns([sub for sub in unfinished if sub.turns == turns]):
            return False
        self._try_joint_design()
        if all(sub.finished for sub in self.subproblems):
            if all(sub.is_solved for sub in self.subproblems) or self.subproblems[0].names.is_whole:
                return False
            # What branching could not settle, a comparison certificate for the whole may.
            self._merge(self.subproblems, [], None)
        return True

    def _take_turns(self, due: list[Subproblem]) -> bool:
        """Workers take the first turn of all subproblems but the largest."""
        settings, deadline = self.settings, self._deadline
        sent = sorted(due, key=lambda sub: -len(sub.candidates))[1:]
        size = sum(len(sub.candidates) for sub in sent)
        if due[0].turns or size < settings.parallel.min_candidates or not current_workers():
            sent = []
        tasks = [sub.as_task() for sub in sent]
        with ordered_map(solve_on_worker, tasks, deadline, "subproblem", len(sent)) as results:
            for sub in due:
                if sub not in sent:
                    sub.advance(self._listener(sub))
                    is_late = sub.out_of_time or deadline.expired()
                    if sub.is_infeasible or (is_late and not sent):
                        return False
            for sub, result in zip(sent, results, strict=True):
                sub.take_over(result)
        return not (deadline.expired() or any(sub.is_infeasible or sub.out_of_time for sub in due))

    def _listener(self, active: Subproblem) -> ProgressListener | None:
        """Turn the progress of one subproblem into that of the whole."""
        if (report := self._progress) is None:
            return None
        others = [sub.bound() for sub in self.subproblems if sub is not active]
        incumbent = self.nominations.incumbent
        is_whole = not others and len(active.nominations) == len(self.nominations.order)

        def listen(own: Progress) -> None:
            cost = own.cost if is_whole else None if incumbent is None else float(incumbent.cost)
            bound = sum(others) + max(own.lower_bound, float(active.primal.known_bound))
            report(Progress(self.nodes, min(bound, math.inf if cost is None else cost), cost))

        return listen

    def _try_joint_design(self) -> None:
        """Try the subproblems' incumbents together, and enlarge those that cause a failure."""
        subs, nominations, limits = self.subproblems, self.nominations, self.settings.decomposition
        sources = [(sub.primal.instance, plan) for sub in subs if (plan := sub.primal.incumbent)]
        cost = sum((sub.primal.cost or ZERO for sub in subs), ZERO)
        incumbent = nominations.incumbent
        if len(sources) < len(subs) or (incumbent and cost >= incumbent.cost):
            return
        design = {s: on for sub in subs for s, on in sub.design(sub.primal.incumbent).items()}
        done = self.settings.any_plan or all(sub.finished for sub in subs)
        most = math.inf if done else limits.trials + self.nodes / limits.nodes_per_trial
        served = subs[0].nominations if len(subs) == 1 else ()
        failed: list[str] = []
        groups: list[list[Subproblem]] = []
        # If no subproblem fails by itself, their plans are a better start for one more attempt.
        while not groups:
            name = nominations.first_failure(design, sources, served, most, int(bool(failed)))
            if name is None or self._deadline.expired():
                return
            if len(subs) == 1:
                nominations.put_worst_first(design, sources)
                if nominations.order[0] != name:
                    name = nominations.first_failure(design, sources, most=1) or name
            groups = groups_to_merge(subs, nominations, name, design, sources, failed.count(name))
            failed.append(name)
        if self._deadline.expired():
            return
        for group in groups:
            largest = max(group, key=lambda sub: len(sub.candidates))
            self._merge(group, [*largest.nominations, failed[-1]], design)
        # A long search should not end without an incumbent.
        if nominations.incumbent is None and self.nodes >= limits.repair_after:
            nominations.repair(design)

    def try_witnessed_design(self) -> None:
        """Where incumbents have no witness, try the subproblems' best plans that have one."""
        subs = self.subproblems
        sources = [(sub.primal.instance, plan) for sub in subs if (plan := sub.primal.witnessed)]
        differs = any(sub.primal.witnessed is not sub.primal.incumbent for sub in subs)
        if differs and len(sources) == len(subs):
            design = {s: on for sub in subs for s, on in sub.design(sub.primal.witnessed).items()}
            self.nominations.first_failure(design, sources, () if subs[1:] else subs[0].nominations)

    def _merge(self, group: Sequence[Subproblem], names: list[str], design: Setting | None) -> None:
        """Replace the group by one subproblem, which keeps their bounds as lemmas."""
        own = frozenset().union(*(sub.candidates for sub in group))
        if own == self.nominations.design:
            names = self.binding.names + names
        lemmas = [lemma for sub in group for lemma in sub.conclude()]
        incumbent = self.nominations.incumbent
        designs = [each for each in (incumbent and incumbent.design, design) if each]
        self._merged_nodes += sum(sub.nodes for sub in group)
        self.subproblems = [sub for sub in self.subproblems if sub not in group]
        self.subproblems.append(self._new(own, list(dict.fromkeys(names)), lemmas, designs, group))

    def conclude(self) -> list[Lemma]:
        """After the search, return what is proved. One infeasible subproblem settles it all."""
        if len(self.subproblems) == 1:
            self._try_joint_design()
        lemmas = [lemma for sub in self.subproblems for lemma in sub.conclude()]
        return [lemma for lemma in lemmas if lemma.bound is None][:1] or lemmas
