"""The result of `solve` in words."""

from collections.abc import Iterable
from fractions import Fraction

from certgas.cli.output import width
from certgas.commands.solving.solution import Solution
from certgas.model.instance import Candidate, Instance
from certgas.results.model_check import ModelCheck
from certgas.results.question_phrases import purpose, restriction
from certgas.results.units import Units
from certgas.support.rationals import rational_text
from certgas.support.wording import counted, gathered, table, wrapped

_SCIP_IS_NOT_PROVED = (
    "SCIP's own answer is NOT proved, only the prunes. The default engine proves its answer."
)


def describe_solution(solution: Solution) -> list[str]:
    """State the answer, what to build, what is proved, and under which assumptions."""
    by_scip = solution.proved == "prunes"
    seconds, assumed = solution.seconds, solution.verdict.assumptions
    return [
        *wrapped(_headline(solution, by_scip), "", width()),
        *(line for text in solution.doubts for line in wrapped(text, "", width())),
        *_what_to_build(solution),
        *describe_list("Scope", solution.verdict.scope),
        "",
        "Proved, and checked in exact arithmetic:",
        *_bullets(_prunes(solution) if by_scip else _claims(solution)),
        *(wrapped(_SCIP_IS_NOT_PROVED, "", width()) if by_scip else []),
        *describe_model_check(solution.model_check),
        *describe_list("Assumptions", gathered(assumed, solution.instance.nominations)),
        "",
        f"Proof: {solution.proof}",
        f"Search {seconds['solve']:.2f} s, check {seconds['check']:.2f} s, "
        f"{counted(solution.nodes, 'node')}, "
        f"{counted(solution.verdict.closed_by.get('comparison', 0), 'comparison certificate')}.",
    ]


def describe_model_check(check: ModelCheck | None) -> list[str]:
    return [] if check is None else ["", *wrapped(check.sentence(), "", width())]


def describe_list(title: str, sentences: Iterable[str]) -> list[str]:
    lines = _bullets(sentences)
    return ["", f"{title}:", *lines] if lines else []


def _headline(solution: Solution, by_scip: bool) -> str:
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
        which += purpose(options)
        answer = f"Optimal: the cheapest extension{which} costs {rational_text(cost)}."
    else:
        stopped = "Not settled." if solution.doubts else "Stopped before the end."
        answer = "Interrupted." if solution.interrupted else stopped
        if cost is None:
            answer += " No feasible design was found yet."
        else:
            answer += f" The best design found costs {rational_text(cost)}."
            if cost and bound is not None:
                answer += f" The gap is {float(100 * (1 - max(bound, Fraction(0)) / cost)):.2f} %."
        if by_scip and bound is not None:
            answer += f" The lower bound is {float(bound):.8g}."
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
    rows = [(each.id, _route(instance, each), rational_text(each.cost)) for each in built]
    header = "Build", "", cost_heading(instance)
    return ["", *(f"  {line}" for line in table([header, *rows], right=[2]))]


def cost_heading(instance: Instance) -> str:
    return Units(instance).cost.heading(
        "Discounted cost" if instance.options.discount_rate else "Cost"
    )


def _route(instance: Instance, candidate: Candidate) -> str:
    """The kind and ends of what is built, as far as the instance's notes tell."""
    if not candidate.arcs:
        return ""
    arc = instance.arcs[candidate.arcs[0]]
    tail, head = instance.nodes[arc.tail], instance.nodes[arc.head]
    kind = arc.metadata.kind.replace("_", " ") or "arc"
    return f"{kind} from {tail.label} to {head.label}"


def _claims(solution: Solution) -> list[str]:
    claims, design = [], f"design{restriction(solution.instance.options)}"
    bound = solution.lower_bound or Fraction(0)
    if solution.proved == "infeasible":
        claims.append(f"No {design} is feasible.")
    elif bound > 0:
        claims.append(f"No feasible {design} costs less than {rational_text(bound)}.")
    elif solution.cost != 0:
        claims.append("Nothing yet, beyond that no design costs less than 0.")
    if solution.plan_exact:
        claims.append("The plan is exact: this design has an operating point that obeys every law.")
    elif solution.cost is not None:
        claims.append(
            "The plan is approximate: its operating point meets all supplies and bounds, and each "
            "pressure law and operating range to a relative 1e-9 "
            f"(worst residual {float(solution.verdict.worst_residual or 0):.1e})."
        )
    return claims


def _prunes(solution: Solution) -> list[str]:
    if pruned := solution.verdict.closed_by.get("comparison", 0):
        return [f"Each setting of switches that a certificate pruned is infeasible ({pruned:,})."]
    return ["Nothing: no node was pruned by a comparison certificate."]


def _bullets(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in wrapped(text, "  - ", width())]
