"""The result of `solve` in words: the design, its alternatives, and the outages that fail."""

import shlex
from fractions import Fraction

from certgas.cli.brevity import bottleneck_of, main_assumptions
from certgas.cli.output import describe_list, paragraphs
from certgas.commands.solving.solution import Solution
from certgas.model.instance import Candidate, Instance
from certgas.results.figures import gap_percent
from certgas.results.members import member_headings, member_rows
from certgas.results.naming import conversion
from certgas.results.question_phrases import for_members, purpose, restriction, with_caveat
from certgas.results.units import Units
from certgas.support.rationals import ZERO, rational_text
from certgas.support.wording import counted, gathered, listing, table

_SCIP_IS_NOT_PROVED = (
    "SCIP's own answer is NOT proved, only the prunes. The default engine proves its answer."
)


def describe_solution(solution: Solution) -> list[str]:
    """State the answer, what to build, what is proved, and under which assumptions."""
    by_scip = solution.proved == "prunes"
    assumed = gathered(solution.verdict.assumptions, solution.instance.nominations)
    return [
        *paragraphs(headline(solution, by_scip), *_bottleneck(solution), *solution.doubts),
        *_what_to_build(solution),
        *_cost_parts(solution),
        *_deciding_members(solution),
        *describe_list("Scope", solution.verdict.scope),
        "",
        "Proved of the model, and checked without rounding:",
        *paragraphs(*(_prunes(solution) if by_scip else _claims(solution)), bullet="  - "),
        *(paragraphs(_SCIP_IS_NOT_PROVED) if by_scip else []),
        *(["", *paragraphs(solution.model_check.sentence())] if solution.model_check else []),
        *describe_list("Assumptions", main_assumptions(assumed)),
        "",
        f"Proof: {solution.proof}",
        *([f"The same command goes on from {saved}"] if (saved := solution.saved_state) else []),
        _effort(solution),
    ]


def _bottleneck(solution: Solution) -> list[str]:
    if solution.proved != "infeasible" or solution.proof is None:
        return []
    return [bottleneck_of(solution.proof) or "`certgas explain` on the proof shows why."]


def _effort(solution: Solution) -> str:
    times = f"Search {solution.seconds['solve']:.2f} s, check {solution.seconds['check']:.2f} s"
    certificates = counted(
        solution.verdict.closed_by.get("comparison", 0), "comparison certificate"
    )
    return f"{times}, {counted(solution.nodes, 'tree node')}, {certificates}."


def describe_alternatives(solution: Solution) -> list[str]:
    """Tabulate what each design costs beyond the cheapest."""
    if solution.baseline is None and (solution.rank is None or solution.status == "infeasible"):
        return []
    options, cheapest = solution.instance.options, solution.baseline or solution
    asked = [("with", options.require), ("without", options.exclude)]
    name = ", ".join(f"{word} {listing(ids, most=3)}" for word, ids in asked if ids)
    named = [("cheapest of all", solution.baseline)] if solution.baseline else []
    named += [(f"{each.rank or ''} {name}".strip(), each) for each in solution.alternatives]
    rows = [(title, *_figures(each, cheapest), _design(each)) for title, each in named]
    header = "Design", _cost_heading(solution.instance), "Extra", "Build"
    lines = ["", *table([header, *rows], right=[1, 2])]
    if solution.rank and solution.status == "optimal" and not solution.built:
        lines.append("There is no alternative: every design contains the one that builds nothing.")
    others = [each for _, each in named if each is not solution]
    if others:
        lines.append(f"Further proofs, all checked: {listing((str(s.proof) for s in others), 3)}")
    if any(not (each.is_settled or each.doubts) for _, each in named):
        lines.append("To go on, run the same command again.")
    return lines


def describe_survival(solution: Solution) -> list[str]:
    """Say which outages make the study infeasible."""
    if not solution.survival:
        return []
    intact, *outages = solution.survival
    lost, most = solution.unsurvivable, len(outages)
    fine = [str(each.outage) for each in outages if each.status == "feasible"]
    undecided = [str(each.outage) for each in outages if each.outage not in (*lost, *fine)]
    if intact.status == "infeasible":
        sentences = ["No design serves the nominations even with nothing out."]
    elif lost:
        sentences = [f"No design survives the outage of {listing(lost, most, ' or of ')}."]
        if fine:
            others = shlex.quote(",".join(fine))
            sentences.append(f"To design against those that one does survive: --outages {others}")
    elif undecided:
        sentences = []
    else:
        sentences = ["Some design survives each outage, but none serves all that is asked."]
    if undecided:
        sentences.append(f"These outages are not decided: {listing(undecided, most)}.")
    if proof := next(filter(None, (each.proof for each in solution.survival)), None):
        sentences.append(f"The proofs for single outages are in {proof.parent}")
    return ["", *paragraphs(*sentences)]


def headline(solution: Solution, by_scip: bool) -> str:
    cost, bound = solution.cost, solution.lower_bound
    options = solution.instance.options
    which = restriction(options)
    if solution.status == "infeasible" and options.outages:
        answer = f"Infeasible: no one design{which} serves both the intact network and each outage."
    elif solution.status == "infeasible" and which:
        answer = f"Infeasible: no design{which} carries what is nominated."
    elif solution.status == "infeasible":
        answer = "Infeasible: no choice of candidates lets the network carry what is nominated."
    elif solution.status == "optimal" and cost is not None:
        which += purpose(options) + for_members(solution.instance)
        answer = f"Optimal: the cheapest extension{which} costs {rational_text(cost)}."
    else:
        stopped = "Not settled." if solution.doubts else "Stopped before the end."
        answer = "Interrupted." if solution.interrupted else stopped
        if solution.is_settled:
            answer = f"Within the gap of {rational_text(100 * solution.allowed_gap)} %."
            if (solution.gap or 0) > solution.allowed_gap:
                answer = "Settled but for the rounding of energy."
        if cost is None:
            answer += " No feasible design was found yet."
        else:
            answer += f" The best design found costs {rational_text(cost)}."
            if cost and bound is not None:
                answer += f" The gap is {gap_percent(bound, cost)} %."
        if by_scip and bound is not None:
            answer += f" The lower bound is {float(bound):.8g}."
    if bound != 0:
        answer = with_caveat(answer, solution.instance, solution.friction_excess)
    if solution.plan_exact is False and not by_scip:
        answer += " Its plan is approximate."
    return f"SCIP says: {answer}" if by_scip else answer


def _what_to_build(solution: Solution) -> list[str]:
    instance = solution.instance
    if solution.cost is None:
        return []
    if not solution.built:
        # An instance need not say whether a switch that costs nothing is a candidate or a mode.
        unmarked = any(not s.cost and not s.metadata.kind for s in instance.switches)
        return ["Build nothing that has a cost." if unmarked else "Build nothing."]
    years = solution.schedule or dict.fromkeys(solution.built)
    built = [each for each in instance.candidates if (each.project, each.year) in years.items()]
    built.sort(key=lambda each: each.year or 0)
    rows = [
        (each.id, _route(instance, each), rational_text(instance.switches[each.switch].investment))
        for each in built
    ]
    header = "Build", "", _cost_heading(instance)
    return ["", *(f"  {line}" for line in table([header, *rows], right=[2]))]


def _cost_parts(solution: Solution) -> list[str]:
    if not (parts := solution.cost_parts) or parts["investment"] == solution.cost:
        return []
    rows = [(name.title(), rational_text(part)) for name, part in parts.items()]
    header = "Paid for", _cost_heading(solution.instance)
    return ["", *(f"  {line}" for line in table([header, *rows], right=[1]))]


def _deciding_members(solution: Solution) -> list[str]:
    if not solution.deciding or solution.lower_bound == 0:
        return []
    units = Units(solution.instance)
    rows = member_headings(units), *member_rows(dict(solution.deciding), units)
    return ["", *(f"  {line}" for line in table(rows))]


def _cost_heading(instance: Instance) -> str:
    return Units(instance).cost.heading(
        "Discounted cost" if instance.options.discount_rate else "Cost"
    )


def _route(instance: Instance, candidate: Candidate) -> str:
    """The kind and ends of what is built, as far as the instance's metadata tell."""
    if retired := instance.switches[candidate.switch].metadata.retires:
        return f"retirement of {listing(retired, most=4)}"
    if not candidate.arcs:
        return ""
    arc = instance.arcs[candidate.arcs[0]]
    if arc.metadata.converts:
        return conversion(instance, arc.metadata)
    tail, head = instance.nodes[arc.tail], instance.nodes[arc.head]
    kind = arc.metadata.kind.replace("_", " ") or "arc"
    if len(instance.gases) > 1:
        kind = f"{instance.gas_of(arc).name} {kind}"
    return f"{kind} from {tail.metadata.site or tail.label} to {head.metadata.site or head.label}"


def _claims(solution: Solution) -> list[str]:
    claims, design = [], f"design{restriction(solution.instance.options)}"
    bound = solution.lower_bound or ZERO
    if solution.proved == "infeasible":
        claims.append(f"No {design} is feasible.")
    elif bound > 0:
        claims.append(f"No feasible {design} costs less than {rational_text(bound)}.")
    elif solution.cost != 0:
        claims.append("Nothing yet, beyond that no design costs less than 0.")
    if solution.plan_exact:
        claims.append(
            "This design is feasible: in the model, it has an operating point within all limits."
        )
    elif solution.cost is not None:
        claims.append(
            "The plan is approximate: its operating point meets all supplies and bounds, and each "
            "pressure law and operating range to a relative 1e-9 "
            f"(worst residual {float(solution.verdict.worst_residual or 0):.1e})."
        )
    if solution.verdict.ranges:
        claims.append("So has every member of the `any` ranges.")
    return claims


def _prunes(solution: Solution) -> list[str]:
    if pruned := solution.verdict.closed_by.get("comparison", 0):
        return [f"Each setting of switches that a certificate pruned is infeasible ({pruned:,})."]
    return ["Nothing: no node was pruned by a comparison certificate."]


def _figures(solution: Solution, cheapest: Solution) -> tuple[str, str]:
    """The cost of a design and its excess over the cheapest, as far as they are proved."""
    if solution.status == "infeasible":
        return "-", "-"
    (low, high), (least, most) = _range(solution), _range(cheapest)
    cost = _range_text(low, high)
    if solution is cheapest:
        return cost, "0"
    if most is None:
        return cost, "-"
    return cost, _range_text(max(low - most, ZERO), None if high is None else high - least)


def _range(solution: Solution) -> tuple[Fraction, Fraction | None]:
    low = solution.cost if solution.status == "optimal" else solution.lower_bound
    return max(low or ZERO, ZERO), solution.cost


def _range_text(low: Fraction, high: Fraction | None) -> str:
    if high is None:
        return f"{rational_text(low)} or more"
    return rational_text(low) + ("" if low == high else f" to {rational_text(high)}")


def _design(solution: Solution) -> str:
    if solution.status == "infeasible":
        return "no further design is feasible" if (solution.rank or 1) > 1 else "none is feasible"
    if solution.cost is None:
        return "none found yet"
    years = solution.schedule or {}
    built = [f"{name} in {years[name]}" if years else name for name in solution.built]
    return listing(built, most=len(built)) or "nothing"
