"""What a check has found, for programs and for people (SPEC §7)."""

from fractions import Fraction

from .exact import exact_text
from .values import Json

VERIFIED, REJECTED, UNREADABLE, REFUSED = range(4)
JSON_KEYS = (
    *("verified", "proof", "exit_status", "claim", "lower_bound", "cost", "instance_sha256"),
    *("built", "assumptions", "worst_residual", "nodes", "closed_by", "line", "reason"),
    *("plan_exact", "scope", "nominations", "further", "design", "candidates", "decisions"),
    *("ranges", "policies"),
)
NO_PROOF = "this file is no certgas proof"
DAMAGED = "the file is damaged or cut short, so it proves nothing"
WRONG_START = "its network, claim or plan is faulty, so it proves nothing"
WRONG_STEP = "a step of the proof is wrong, so it proves nothing"
OTHER_CLAIM = "it makes another claim than was expected"
APPROXIMATE = "its plan is not shown to hold without a tolerance, as was demanded"
BEYOND = "this checker cannot judge the file, which says nothing about its claim"


class Verdict:
    """Unless `verified`, the claim and its figures are only what the file says."""

    def __init__(self, proof: str) -> None:
        self.proof = proof
        self.exit_status = REFUSED
        self.claim: str | None = None
        self.lower_bound: Fraction | None = None
        self.cost: Fraction | None = None
        self.instance_sha256: str | None = None
        self.built: list[str] = []
        self.assumptions: list[str] = []
        self.worst_residual: Fraction | None = None
        self.nodes = 0
        self.closed_by: dict[str, int] = {}
        self.line: int | None = None
        self.reason: str | None = None
        self.fault: str | None = None  # the kind of failure, as one of the sentences above
        self.plan_exact: bool | None = None  # whether every plan has a witness; None with no plan
        self.scope: list[str] = []
        self.nominations: list[str] = []
        self.further = 0
        self.ranges = self.policies = 0  # how many `ranges` and `policy` steps there are
        self.design: list[str] = []
        self.candidates = 0  # how many switches have a cost
        self.decisions: list[str] = []

    @property
    def verified(self) -> bool:
        return self.exit_status == VERIFIED

    @property
    def answer(self) -> str:
        """The claim in a word. With nothing to choose, a plan is not the best of anything."""
        is_fixed = self.claim == "optimal" and self.plan_exact and not self.candidates
        return "feasible" if is_fixed else str(self.claim)

    def __bool__(self) -> bool:
        return self.verified

    def to_json(self) -> Json:
        result = {key: getattr(self, key) for key in JSON_KEYS}
        if self.worst_residual is not None:
            result["worst_residual"] = _rounded_up(self.worst_residual, 30)
        return {key: exact_text(v) if isinstance(v, Fraction) else v for key, v in result.items()}


def describe(verdict: Verdict) -> str:
    """The verdict for people. Text from the file cannot steer the terminal or forge a line."""
    if verdict.verified:
        lines = [f"{verdict.proof}: {', '.join(['VERIFIED', verdict.answer, *_caveats(verdict)])}"]
        lines += [f"Scope: {sentence}" for sentence in verdict.scope]
        if verdict.scope:
            lines.append("The scope is the author's word, which `certgas check --against` tests.")
        lines.append(f"Proved of the model: {_proved(verdict)}.")
        lines += [f"Decision: {decision}" for decision in verdict.decisions]
        lines += _plan(verdict)
        lines.append("The arithmetic is exact. How well the model fits real pipes is not proved.")
        lines.append(f"Instance SHA-256: {verdict.instance_sha256}")
        lines += [f"Assumes: {assumption}" for assumption in verdict.assumptions]
    else:
        lines = [f"{verdict.proof}: {_failure(verdict)}"]
    escaped = ("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in lines)
    return "\n  ".join(escaped)


def _failure(verdict: Verdict) -> str:
    word = "REJECTED" if verdict.exit_status == REJECTED else "NOT CHECKED"
    if verdict.fault == NO_PROOF:
        return f"{word}: {NO_PROOF}."
    if verdict.fault:
        return f"{word}: {verdict.fault}. At line {verdict.line}: {verdict.reason}"
    return f"{word}{f' at line {verdict.line}' if verdict.line else ''}: {verdict.reason}"


def _gap(verdict: Verdict) -> Fraction:
    """How much less than the plan a design may cost. None costs less than 0."""
    if verdict.cost is None or verdict.lower_bound is None:
        return Fraction(0)
    return verdict.cost - max(verdict.lower_bound, Fraction(0))


def _caveats(verdict: Verdict) -> list[str]:
    caveats = {
        "plan approximate": verdict.plan_exact is False,
        "not proved cheapest": _gap(verdict),
        "no plan": verdict.claim == "bounded" and verdict.cost is None,
    }
    return [caveat for caveat, applies in caveats.items() if applies]


def _counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def _proved(verdict: Verdict) -> str:
    """An instance may leave nothing to choose, and then the words must not speak of all designs."""
    bound = verdict.lower_bound
    if verdict.claim == "prunes":
        settings = _counted(verdict.closed_by["comparison"], "listed setting")
        return f"{settings} cannot work; nothing more"
    if verdict.answer == "feasible":
        return "the network as stated is feasible"
    if bound is None:
        proved = "no design is feasible"
    else:
        proved = f"no feasible design costs less than {exact_text(bound)}"
    if verdict.claim == "leaf":
        decisions = _counted(len(verdict.decisions), "decision")
        return f"with the {decisions} below, {proved}; nothing more"
    if bound is None and verdict.candidates:
        return f"{proved}, whatever is built of {_counted(verdict.candidates, 'open candidate')}"
    if bound is None:
        return "the network as stated is infeasible. No candidate with a cost was open"
    if verdict.claim == "bounded" and bound <= 0:
        return f"{proved}, which is true of any network"
    return proved


def _plan(verdict: Verdict) -> list[str]:
    if verdict.cost is None or verdict.worst_residual is None:
        unsettled = "The proof has no plan, so it leaves open whether any design is feasible."
        return [unsettled] if verdict.claim == "bounded" else []
    if verdict.built:
        lines = [
            f"The plan costs {exact_text(verdict.cost)} and pays for: {', '.join(verdict.built)}."
        ]
    elif verdict.candidates:
        candidates = _counted(verdict.candidates, "open candidate")
        lines = [f"The plan costs 0 and builds nothing of {candidates}."]
    else:
        lines = ["No candidate with a cost was open, so the plan adds no cost to what is stated."]
    if gap := _gap(verdict):
        lines.append(f"The plan is not proved cheapest: up to {exact_text(gap)} might be saved.")
    if verdict.further:
        names = ", ".join(verdict.nominations) or "they have no names"
        lines += [
            f"The same design has a plan in {_counted(verdict.further, 'further instance')}.",
            "That all are the same network under other nominations is the author's word, which "
            f"`certgas check --against` tests: {names}.",
        ]
    if verdict.ranges:
        ranges = _counted(verdict.ranges, "range")
        policies = _counted(verdict.policies, "policy", "policies")
        lines.append(f"Every nomination in {ranges} has an operating point, under {policies}.")
    if verdict.plan_exact:
        return [*lines, "A witness proves that the design has an operating point in the model."]
    worst = exact_text(_rounded_up(verdict.worst_residual, 12))
    return [
        *lines,
        f"The plan holds only within a relative tolerance of 1e-9 (worst residual {worst}), so its "
        "design may be infeasible.",
    ]


def _rounded_up(value: Fraction, decimals: int) -> Fraction:
    return Fraction(-(-value * 10**decimals // 1), 10**decimals)
