"""The text that follows the result of `solve`: the alternatives, and the outages that fail."""

import shlex
from fractions import Fraction

from certgas.cli.output import width
from certgas.cli.solution_text import cost_heading
from certgas.commands.solving.solution import Solution
from certgas.support.rationals import ZERO, rational_text
from certgas.support.wording import listing, table, wrapped

_Range = tuple[Fraction, Fraction | None]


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
    lines = [
        "",
        *table(
            [("Design", cost_heading(solution.instance), "Extra", "Build"), *rows], right=[1, 2]
        ),
    ]
    if solution.rank and solution.status == "optimal" and not solution.built:
        lines.append("There is no alternative: every design contains the one that builds nothing.")
    others = [each for _, each in named if each is not solution]
    if others:
        lines.append(f"Further proofs, all checked: {listing((str(s.proof) for s in others), 3)}")
    if any(each.status == "bounded" and not each.doubts for _, each in named):
        more = "" if solution.interrupted else " with a longer --time-limit"
        lines.append(f"To go on, run the same command again{more}.")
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
    return ["", *(line for text in sentences for line in wrapped(text, "", width()))]


def _figures(solution: Solution, cheapest: Solution) -> tuple[str, str]:
    """The cost of a design and its excess over the cheapest, as far as they are proved."""
    if solution.status == "infeasible":
        return "-", "-"
    (low, high), (least, most) = _range(solution), _range(cheapest)
    if solution is cheapest:
        return _text((low, high)), "0"
    if most is None:
        return _text((low, high)), "-"
    return _text((low, high)), _text(
        (max(low - most, ZERO), None if high is None else high - least)
    )


def _range(solution: Solution) -> _Range:
    low = solution.cost if solution.status == "optimal" else solution.lower_bound
    return max(low or ZERO, ZERO), solution.cost


def _text(ends: _Range) -> str:
    low, high = ends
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
