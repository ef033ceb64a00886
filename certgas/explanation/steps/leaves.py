"""Why a leaf of the tree is closed: the bound that its decisions run into.

Every bound at a leaf is derived for a design that is feasible and beats the claim. There is no
such design, so the figures say what *would* follow, and are worded that way.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from certgas.explanation.document import Marks, Statement, proved
from certgas.explanation.steps.limits import binding_limits
from certgas.explanation.steps.trace import NamedTrace
from certgas.proof.branch import CrossedBounds, Step
from certgas.proof.causes import Causes
from certgas.proof.header import Number
from certgas.proof.reading import exact_text
from certgas.results.figures import down, places_apart
from certgas.results.question_phrases import restriction
from certgas.support.wording import counted, series

RULES = {
    "cost": "Too dear: a bound on the cost",
    "comparison": "A comparison certificate",
    "clash": "Limits that clash",
    "curve": "The pressure law of one link",
    "switched": "Neither state of one arc",
}
"""The kinds of leaf that users are shown. The checker's rule `combine` yields the first three."""

_PREMISE = "If there were one"
_MOST_MARKS = 8
_NEGLIGIBLE = 1000
"""A term that is this many times smaller than the largest is numerical noise from the LP."""


@dataclass(frozen=True)
class LeafReason:
    rule: str
    statements: list[Statement]
    marks: Marks = field(default_factory=Marks)
    certificates: tuple[int, ...] = ()
    """The numbers of the comparison certificates that the leaf uses directly."""


def refuted(trace: NamedTrace, lower_bound: Fraction | None, at_root: bool) -> Statement:
    """State what closing a tree node proves. The reason for a leaf continues from this sentence."""
    network = trace.network
    noun = "design" if network.candidates else "way to run the network"
    designs = f"{noun} that takes these decisions"
    if at_root and not trace.assumed:
        designs = f"{noun}{restriction(network.model.options)}"
    cheaper = (
        "" if lower_bound is None else f" and costs less than {network.cost(lower_bound, down)}"
    )
    return proved(f"No {designs} is feasible{cheaper}.")


def rule_of(trace: NamedTrace, step: Step) -> str:
    """The key in RULES for the leaf that `step` closes."""
    if step.rule != "comparison" and trace.branch.crossing:
        return "clash"
    if step.rule != "combine":
        return step.rule
    kinds = [trace.branch.kind_of_row(name) for name in step.rows]
    if kinds == ["comparison"]:
        return "comparison"
    return "cost" if "cost" in kinds or _partial_cost(trace, step.rows) else "clash"


def _partial_cost(trace: NamedTrace, names: Iterable[str]) -> str | None:
    """Find a name that the proof has defined as the total cost of some candidates."""
    defined = trace.branch.scope.definitions
    return next((name for name in names if name in defined and trace.variables[name].costs), None)


def leaf_reason(trace: NamedTrace, step: Step, causes: Causes | None) -> LeafReason:
    """Explain the leaf that `step` closes. Call it while the checker is still at that leaf."""
    found = _contradiction(trace, step)
    cited = tuple(f"certificate-{number}" for number in found.certificates)
    statements = [*found.statements[:-1], replace(found.statements[-1], refers=cited)]
    words, marks = binding_limits(trace.network, causes) if causes else ("", Marks())
    statements[:0] = [Statement(words)] if words else []
    found.marks.route += marks.route
    found.marks.nodes += marks.nodes
    return replace(found, statements=statements)


def _contradiction(trace: NamedTrace, step: Step) -> LeafReason:
    rule = rule_of(trace, step)
    if rule == "comparison":
        source = trace.branch.row_steps[next(iter(step.rows))] if step.rows else step
        return _by_certificate(trace, source)
    if crossing := trace.branch.crossing:
        return _by_crossing(trace, crossing)
    if step.rule == "combine":
        return _by_sum(trace, rule, step.rows)
    subject, marks = _subject(trace, step)
    text = f"{subject} fits the bounds that follow here in none of its states"
    if step.rule == "curve":
        text = f"{subject} has no solution within the bounds that follow here"
    return LeafReason(rule, [proved(f"{_PREMISE}, {text}.")], marks)


def _by_certificate(trace: NamedTrace, step: Step) -> LeafReason:
    network, number = trace.network, step.certificate or 0
    where = network.setting(step.setting)
    text = f"Certificate {number} shows that no design is feasible."
    if where:
        text = f"{_PREMISE}, it would follow that {where}. Certificate {number} rules that out."
    return LeafReason("comparison", [proved(text)], certificates=(number,))


def _by_crossing(trace: NamedTrace, crossing: CrossedBounds) -> LeafReason:
    name, (most, upper, _), (least, lower, _) = crossing
    quantity, steps = trace.variables[name], (upper, lower)
    first, second = (_origin(trace, step) for step in steps)
    origins = f"The upper bound comes from {first}, the lower from {second}."
    if quantity.switch is not None and most == 0 and least == 1:
        origins = f"The former comes from {second}, the latter from {first}."
    if first == second:
        origins = f"Both come from {first}."
    used = [row for step in steps if step for row in step.rows]
    text = f"{_PREMISE}, {trace.variables.clash(name, most, least)}."
    marks = Marks(list(quantity.arcs), nodes=list(quantity.nodes))
    statements = [proved(text), Statement(origins)]
    return LeafReason("clash", statements, marks, _certificates(trace, used))


def _by_sum(trace: NamedTrace, rule: str, rows: Mapping[str, int]) -> LeafReason:
    """Explain a Farkas proof: a weighted sum of rows that no point of the domain satisfies."""
    scope = trace.branch.scope
    certificates = _certificates(trace, list(rows))
    terms, at_most = trace.branch.sum_of(rows)
    excess = scope.minimum(terms) - at_most
    marks = Marks(_heaviest_arcs(trace, rows))
    if "cost" in rows:
        # The other rows alone bound the cost from below, by this much beyond the cost row's cap.
        cost = (scope.rows["cost"].at_most + Fraction(excess, rows["cost"])) / scope.unit**2
        text = _cost_contradiction(trace, cost)
    elif variable := _partial_cost(trace, filter(terms.get, terms)) or _variable_to_solve_for(
        trace, terms
    ):
        sign = 1 if terms[variable] > 0 else -1
        limit = Fraction(scope.least(variable, sign) * sign) / scope.unit
        implied = limit - Fraction(excess) / terms[variable] / scope.unit
        text = trace.variables.clash(variable, min(limit, implied), max(limit, implied))
        marks.nodes += trace.variables[variable].nodes
        marks.route += trace.variables[variable].arcs
    else:
        text = "the limits contradict each other"
    sources = Statement(f"This follows from {_sources(trace, list(rows))}.")
    return LeafReason(rule, [proved(f"{_PREMISE}, {text}."), sources], marks, certificates)


def _cost_contradiction(trace: NamedTrace, cost: Fraction) -> str:
    scope, bound = trace.branch.scope, trace.branch.lower_bound or 0
    cap = Fraction(scope.rows["cost"].at_most) / scope.unit**2
    if cost >= bound:
        figure = trace.network.cost(max(Fraction(down(cost, 3)), bound), down)
        return f"the cost would have to be at least {figure}: a contradiction"
    return (
        f"the cost would have to be at least {down(cost, places_apart(cap, cost))}, but no "
        f"choice of candidates costs more than {exact_text(cap)} and less than "
        f"{trace.network.units.cost.amount(exact_text(bound))}"
    )


def _variable_to_solve_for(trace: NamedTrace, terms: dict[str, Number]) -> str:
    """Choose the variable with the largest term in the sum, preferring pressures to flows."""
    least = {name: trace.branch.scope.minimum({name: c}) for name, c in terms.items() if c}
    weights = {name: max(term, -term) for name, term in least.items()}
    heaviest = max(weights.values(), default=0)

    def rank(name: str) -> tuple[bool, bool, Number]:
        quantity = trace.variables[name]
        matters = weights[name] * _NEGLIGIBLE >= heaviest and quantity.switch is None
        return matters, matters and bool(quantity.nodes), weights[name]

    return max(weights, key=rank, default="")


def _heaviest_arcs(trace: NamedTrace, rows: Mapping[str, int]) -> list[str]:
    """The arcs whose pressure laws and operating ranges have the most weight in a sum of rows."""
    weights: dict[str, Number] = {}
    for name, times in rows.items():
        step = trace.branch.row_steps.get(trace.branch.originals.get(name, name))
        if step and step.rule in ("curve", "switched"):
            terms = trace.branch.scope.rows[name].terms.values()
            weight = times * max(max(c, -c) for c in (0, *terms))
            for arc in _arcs(trace, step):
                weights[arc] = weights.get(arc, 0) + weight
    return sorted(weights, key=lambda arc: -weights[arc])[:_MOST_MARKS]


def _arcs(trace: NamedTrace, step: Step) -> tuple[str, ...]:
    if step.arc is not None:
        return (step.arc,)
    return () if step.link is None else trace.variables[step.link].arcs


def _subject(trace: NamedTrace, step: Step) -> tuple[str, Marks]:
    """Name the node or the arcs that a `curve` or `switched` step is about."""
    network = trace.network
    if (node := step.node) is not None:
        return f"π = p² at {network.node(node)}", Marks(nodes=[node])
    arcs = _arcs(trace, step)
    names = series(dict.fromkeys(network.arc(network.instance.arcs[arc]) for arc in arcs), 3)
    return names if step.rule == "switched" else f"the pressure law of {names}", Marks(list(arcs))


def _origin(trace: NamedTrace, step: Step | None) -> str:
    if step is None:
        return "the network's own limits"
    if step.rule == "define":
        return "the limits of what it is made up of"
    if step.rule == "branch":
        return "a decision"
    if step.rule == "combine":
        return _sources(trace, list(step.rows))
    subject, _ = _subject(trace, step)
    return f"the states of {subject}" if step.rule == "switched" else subject


def _certificates(trace: NamedTrace, rows: list[str]) -> tuple[int, ...]:
    steps = filter(None, map(trace.branch.row_steps.get, rows))
    return tuple(sorted({step.certificate for step in steps if step.certificate}))


def _sources(trace: NamedTrace, rows: list[str]) -> str:
    """Say what kinds of constraint a sum of rows uses, and how many of each."""
    rows = list(dict.fromkeys(trace.branch.originals.get(name, name) for name in rows))
    kinds = Counter(trace.branch.kind_of_row(name) for name in rows)
    numbers = [str(number) for number in _certificates(trace, rows)]
    junctions = counted(kinds["flow"], "junction")
    if kinds["flow"] == 1:
        (row,) = (name for name in rows if trace.branch.kind_of_row(name) == "flow")
        junctions = trace.network.node(trace.branch.balanced_node(row))
    phrases = {
        "flow": f"the gas balance at {junctions}",
        "curve": f"{counted(kinds['curve'], 'linear bound')} on pressure laws",
        "switched": f"{counted(kinds['switched'], 'limit')} that arcs obey when on",
        "logic": f"{counted(kinds['logic'], 'rule')} on which states and flows go together",
        "combine": counted(kinds["combine"], "inequality", "inequalities") + " derived before",
        "comparison": f"certificate{'s' * (len(numbers) > 1)} {series(numbers)}",
        "cost": "the limit on the cost",
    }
    found = [phrase for kind, phrase in phrases.items() if kinds[kind]]
    return series(found) or "bounds that earlier steps have derived"
