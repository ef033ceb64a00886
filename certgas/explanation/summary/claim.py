"""The question that a verified proof answers, and its answer, in words."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from certgas.explanation.document import Block, Section, Statement, Table, proved
from certgas.explanation.summary.scan import ProofScan
from certgas.model.scope import scope
from certgas.options.study import StudyOptions
from certgas.proof.cases import touched
from certgas.proof.reading import Verdict, exact_text
from certgas.results.cost_parts import cost_parts
from certgas.results.figures import cost_figure, down, gap_percent, up
from certgas.results.naming import NamedNetwork, shown
from certgas.results.plans import Load, Project, loads, projects
from certgas.results.question_phrases import (
    MOST_NAMED,
    demand,
    for_members,
    nominations,
    purpose,
    restriction,
    subject,
    with_caveat,
)
from certgas.study.questions.shortfall import curtailed, cut_arcs
from certgas.support.rationals import to_digits
from certgas.support.wording import counted, series

CHEAPEST = "Proved cheapest"
_LONGEST_SENTENCE = 2000


@dataclass(frozen=True)
class Claim:
    scan: ProofScan
    verdict: Verdict
    compared: bool = False
    """Whether the proof has been found to be about the input files."""

    @property
    def network(self) -> NamedNetwork:
        return self.scan.trace.network

    @property
    def bound(self) -> Fraction:
        return max(self.verdict.lower_bound or Fraction(0), Fraction(0))

    @property
    def is_cheapest(self) -> bool:
        verdict = self.verdict
        return verdict.claim != "prunes" and verdict.cost == self.bound and bool(verdict.plan_exact)

    @property
    def is_at_some_value(self) -> bool:
        """Whether the question is about a range of flows, of which a plan shows only one."""
        return self.network.model.options.is_from_value

    @property
    def served(self) -> list[str]:
        """The nominations with a plan in this network. The checker ties only line 1 to it."""
        known = self.scan.loads if self.compared else loads(self.network)
        return [load.nomination for load in known]

    @cached_property
    def projects(self) -> list[Project]:
        return projects(self.network, self.scan.trace.header.plan)

    @cached_property
    def needed(self) -> list[str]:
        """The nominations that the steps of a refutation use. It holds for those alone."""
        trace, network, support = self.scan.trace, self.network, self.scan.support
        names = [load.nomination for load in self.scan.loads]
        # The metadata on nominations can be trusted only if nothing but the design couples them.
        if support is None or len(network.model.nominations) != len(names):
            return names
        used = {name for name, variable in _owners(network) if variable in support.variables}
        for certificate in map(trace.certificate, support.certificates):
            used.update(map(network.nomination, touched(network.instance, certificate)))
        return [name for name in names if name in used] or names

    @property
    def status(self) -> str:
        if self.verdict.claim == "infeasible":
            return "refuted"
        if not self.is_cheapest or self.cuts or self.is_at_some_value:
            return "open"
        return "plain" if self.verdict.cost and self.restriction else "settled"

    @property
    def restriction(self) -> str:
        return restriction(self.network.model.options)

    @property
    def discounted(self) -> str:
        years = [project.year for project in self.projects if project.year is not None]
        is_discounted = years and self.network.model.options.discount_rate
        return f", discounted to {min(years)}" if is_discounted else ""

    @cached_property
    def cuts(self) -> dict[str, Fraction]:
        """The flow that the plan of a shortfall study leaves unserved at each exit."""
        plan, model = self.scan.trace.header.plan, self.network.model
        if not (plan and model.options.cut):
            return {}
        # Rounding up in kg/s must not show more than was nominated.
        asked = {name: model.arcs[a].flow[1] for name, a in cut_arcs(model).items()}
        return {name: min(cut, asked[name]) for name, cut in curtailed(model, plan).items()}

    def answer(self) -> str:
        """The answer in a few words."""
        verdict = self.verdict
        if verdict.claim in ("prunes", "leaf"):
            return "Proved in part"
        if verdict.claim == "infeasible":
            return "No such design" if self.restriction else "Proved infeasible"
        if verdict.plan_exact is False:
            return "Not proved: plan approximate"
        if not self.is_cheapest and verdict.cost and self.bound:
            return f"Proved to a gap of {gap_percent(self.bound, verdict.cost)} %"
        if not self.is_cheapest:
            return "Not proved cheapest" if self.projects else "Not settled"
        if self.cuts:
            return "Feasible with cuts"
        if self.network.model.options.cut is not None:
            return "No cut needed"
        if self.network.model.options.grows:
            return "Feasible at one value"
        return self._among() if verdict.cost else "Proved feasible"

    def _among(self) -> str:
        """Only the answer to the plain question is the cheapest without a qualification."""
        options = self.network.model.options
        if self.restriction:
            return "Cheapest of the rest" if options.unlike else "Cheapest under conditions"
        if outages := len(options.outages) or int(options.outage is not None):
            return f"Cheapest for {counted(outages, 'outage')}"
        return CHEAPEST

    def headline(self) -> str:
        if self.verdict.lower_bound == 0:
            return self._headline()
        model = self.network.model
        return with_caveat(self._headline(), model, model.friction_excess)

    def _headline(self) -> str:
        verdict, network = self.verdict, self.network
        options, bound = network.model.options, network.cost(self.bound, down)
        extension = f"extension{self.restriction}{purpose(options)}{for_members(network.model)}"
        if verdict.claim == "infeasible":
            load = "all of " * (len(self.needed) > 1) + demand(network, self.needed)
            if self.restriction:
                out = purpose(options) * (options.outage is not None)
                return f"No design{self.restriction} carries {load}{out}."
            whatever = ", whatever is built" if network.candidates else ""
            return f"{subject(options)} cannot carry {load}{whatever}."
        if verdict.claim == "leaf":
            cheaper = "" if verdict.lower_bound is None else f" for less than {bound}"
            decisions = counted(len(verdict.decisions), "decision")
            return f"No design is feasible{cheaper} under {decisions}."
        if verdict.claim == "prunes":
            if not (count := self.scan.trace.certificates):
                return "Nothing is settled: the proof has no certificate."
            return f"{counted(count, 'setting')} {'is' if count == 1 else 'are'} infeasible."
        if verdict.cost is None and not self.bound:
            return "Nothing is settled: the proof has no operating point, and no bound above 0."
        if verdict.cost is None:
            return f"No {extension} costs less than {bound}. Whether any is feasible is left open."
        if verdict.cost == 0:
            how = " as it stands" * (subject(options) == subject(StudyOptions()))
            how = ", with candidates that cost nothing," if self.scan.built else how
            load = demand(network, self.served, carried=True)
            if not verdict.plan_exact:
                how += " may or may not carry"
                return f"{subject(options)}{how} {load}: the plan is approximate."
            return f"{subject(options)}{how} carries {load}."
        if self.is_cheapest:
            return f"The cheapest {extension} costs {network.cost(self.bound)}{self.discounted}."
        if not verdict.plan_exact:
            return (
                f"No {extension} costs less than {bound}{self.discounted}. The design found costs "
                f"{network.cost(verdict.cost)}, but its plan is approximate."
            )
        gap = to_digits(verdict.cost - self.bound, 3, math.ceil)
        return (
            f"The cheapest {extension} costs between {cost_figure(self.bound, down)} and "
            f"{network.cost(verdict.cost, up)}{self.discounted}: a gap of {network.cost(gap, up)}, "
            f"or {gap_percent(self.bound, verdict.cost)} % of the best design found."
        )

    def model_in_brief(self) -> str:
        return model_in_brief([self.network.model.options])

    def scope(self) -> list[str]:
        """The sentences in which the proof's metadata state the question."""
        return [shown(text, _LONGEST_SENTENCE) for text in self.verdict.scope] or self.conditions()

    def conditions(self) -> list[str]:
        """The sentences that set the question apart from a plain search for the cheapest design."""
        return [shown(text, _LONGEST_SENTENCE) for text in self.network.model.options.words()]

    def nominations_text(self) -> str:
        loads = self.scan.loads
        if len(loads) > MOST_NAMED + 1:
            largest = self._load(max(loads, key=lambda load: load.most))
            return f"{len(loads):,} nominations, each by itself. The largest is {largest}"
        text = series(map(self._load, loads)) + ", each by itself" * (len(loads) > 1)
        # A proof without a plan may leave out the nominations that it does not need.
        stated = self.verdict.scope[:1]
        if self.verdict.cost is None and stated and stated != scope(self.network.model)[:1]:
            return f"{text}; the proof needs no other"
        return text

    def candidate_counts(self) -> str:
        if not self.projects:
            return "none"
        kinds = Counter({project.name: project.kind for project in self.projects}.values())
        return series(counted(count, kind) for kind, count in kinds.most_common())

    def question(self) -> Section:
        facts = (
            f"To be carried: {self.nominations_text()}.",
            f"Candidates: {self.candidate_counts()}.",
        )
        texts = (*self.scope(), *facts, self.network.units.sentence())
        model = Statement(self.model_in_brief(), "assumed")
        return Section("The question", [model, *map(Statement, texts)])

    def findings(self) -> Section:
        verdict, network = self.verdict, self.network
        blocks: list[Block] = []
        if verdict.claim == "infeasible":
            no = f"No design{self.restriction} has an" if network.candidates else "There is no"
            load = demand(network, self.needed)
            blocks.append(proved(f"{no} operating point within all limits for {load}."))
            if others := [x.nomination for x in self.scan.loads if x.nomination not in self.needed]:
                text = f"The proof does not need, and says nothing of, {nominations(others)}."
                blocks.append(Statement(text))
            elif len(self.needed) > 1:
                blocks.append(Statement("Some of them may be feasible by themselves."))
        elif verdict.claim == "leaf":
            rows = [(text,) for text in self.scan.trace.assumed]
            blocks += [proved(self.headline()), *([Table(("Decision",), rows)] if rows else [])]
            blocks.append(Statement("This is one leaf of a search. It says nothing of the others."))
        elif verdict.claim == "prunes":
            blocks += [
                proved("No design is feasible that agrees with the setting of a certificate here."),
                Statement("Nothing else is proved: no cost, no bound, and no solver's answer."),
            ]
        elif self.bound:
            text = f"No feasible design{self.restriction} costs less than"
            blocks.append(proved(f"{text} {network.cost(self.bound, down)}."))
        elif verdict.cost != 0:
            blocks.append(Statement("The proof bounds the cost by 0 only, which always holds."))
        if verdict.cost is not None:
            blocks += self._operating_point(verdict.cost)
        if verdict.claim == "bounded" and verdict.cost != self.bound:
            why = "The search ended early" if verdict.cost is None else "A gap is left"
            blocks.append(Statement(f"{why}. Which design is cheapest is not proved."))
        return Section("What is proved", blocks)

    def _operating_point(self, cost: Fraction) -> list[Block]:
        verdict, network = self.verdict, self.network
        design = f"The design that costs {network.cost(cost)}" if cost else "The network"
        design += ", with these cuts," * bool(self.cuts)
        design += ", if entries may give less," * (network.model.options.cut == 0)
        design += ", at one value of those asked about," * self.is_at_some_value
        each = " for each nomination" * (len(self.scan.loads) > 1)
        further = []
        if verdict.further and not self.compared:
            each, further = f" for {nominations(self.served)}", [Statement(self.on_further)]
        point = f"{design} has an operating point{each} that meets"
        if verdict.plan_exact:
            return [proved(f"{point} every limit of the model."), *further]
        text = (
            f"{point} all supplies and bounds of the model, "
            "and each pressure law and operating range to one part in a billion."
        )
        caveat = (
            "So the plan is approximate: that a point beside it meets the model in full is not "
            f"proved. Its worst relative residual is {float(verdict.worst_residual or 0):.2g}."
        )
        return [Statement(text), Statement(caveat), *further]

    @property
    def on_further(self) -> str:
        return (
            f"The proof has {counted(self.verdict.further, 'further plan')}. That each is for this "
            "network under another nomination is the author's word, which `certgas check --against`"
            " tests."
        )

    @cached_property
    def running_costs(self) -> list[tuple[str, Fraction]]:
        return cost_parts(self.network.model, self.verdict.built).running

    def _load(self, load: Load) -> str:
        unit = self.network.units.flow_at()
        figure = " to ".join(dict.fromkeys(map(unit.near, (load.least, load.most))))
        offtake = f"an offtake of {unit.amount(figure)}"
        if self.is_at_some_value:
            offtake = f"an offtake of {unit.say(load.least)} or more"
        return f"{load.nomination} ({offtake})" if load.nomination else offtake


def model_in_brief(options: Collection[StudyOptions]) -> str:
    """The main assumptions of proofs with these options, in one sentence."""
    margins = {each.margin or 0 for each in options}
    reserve = "pressure in reserve only where a proof's scope says so"
    if len(margins) == 1:
        bar = margins.pop()
        reserve = f"{exact_text(bar)} bar in reserve at exits" if bar else "no pressure in reserve"
    return (
        "The answer is for a model of the network: steady flow at a constant temperature, fixed "
        f"friction factors and gas properties, no line pack or fuel gas, and {reserve}."
    )


def _owners(network: NamedNetwork) -> Iterator[tuple[str, str]]:
    """Pair each variable that belongs to a single nomination with that nomination."""
    instance = network.instance
    for node in instance.nodes.values():
        yield from ((network.nomination(node.id), variable) for variable in (node.p, node.pi))
    for arc in instance.arcs.values():
        yield network.nomination(arc.tail.id), arc.q
    for switch in instance.switches.values():
        if switch.id not in network.candidates:
            yield shown(network.switch_metadata[switch.id].nomination), switch.x
