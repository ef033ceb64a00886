"""What a check has found, for programs and for people (SPEC §7)."""

from fractions import Fraction

from .exact import brief, exact_text
from .values import Json

VERIFIED, REJECTED, UNREADABLE, REFUSED = range(4)
JSON_KEYS = (
    *("verified", "proof", "exit_status", "claim", "lower_bound", "cost", "instance_sha256"),
    *("built", "assumptions", "worst_residual", "nodes", "closed_by", "line", "reason"),
    *("plan_exact", "scope", "nominations", "further", "design", "candidates", "decisions"),
    *("ranges", "policies"),
)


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

    def __bool__(self) -> bool:
        return self.verified

    def to_json(self) -> Json:
        result = {key: getattr(self, key) for key in JSON_KEYS}
        if self.worst_residual is not None:
            result["worst_residual"] = Fraction(-(-self.worst_residual * 10**30 // 1), 10**30)
        return {key: exact_text(v) if isinstance(v, Fraction) else v for key, v in result.items()}


def describe(verdict: Verdict) -> str:
    """The verdict for people. Text from the file cannot steer the terminal or forge a line."""
    if verdict.verified:
        caveat = ", plan approximate" if verdict.plan_exact is False else ""
        lines = [f"{verdict.proof}: VERIFIED, {verdict.claim}{caveat}"]
        lines += [f"Scope: {sentence}" for sentence in verdict.scope]
        if verdict.scope:
            lines.append("The scope is the author's word, which `certgas check --against` tests.")
        lines.append(f"Proved exactly: {_proved(verdict)}.")
        lines += [f"Decision: {decision}" for decision in verdict.decisions]
        lines += _plan(verdict)
        lines.append(f"Instance SHA-256: {verdict.instance_sha256}")
        lines += [f"Assumes: {assumption}" for assumption in verdict.assumptions]
    else:
        word = "REJECTED" if verdict.exit_status == REJECTED else "NOT CHECKED"
        where = f" at line {verdict.line}" if verdict.line else ""
        lines = [f"{verdict.proof}: {word}{where}: {verdict.reason}"]
    escaped = ("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in lines)
    return "\n  ".join(escaped)


def _proved(verdict: Verdict) -> str:
    """An instance may leave nothing to choose, and then the words must not speak of all designs."""
    if verdict.claim == "prunes":
        return f"{verdict.closed_by['comparison']} listed setting(s) are infeasible; nothing more"
    if verdict.lower_bound is None:
        proved = "no design is feasible"
    else:
        proved = f"no feasible design costs less than {exact_text(verdict.lower_bound)}"
    if verdict.claim == "leaf":
        return f"with the {len(verdict.decisions)} decision(s) below, {proved}; nothing more"
    if verdict.lower_bound is None and verdict.candidates:
        return f"{proved}, whichever of the {verdict.candidates} open candidate(s) are built"
    if verdict.lower_bound is None:
        return "the network as stated is infeasible. No candidate with a cost was open"
    if verdict.plan_exact and not verdict.candidates and verdict.claim == "optimal":
        return "the network as stated is feasible"
    return proved


def _plan(verdict: Verdict) -> list[str]:
    if verdict.cost is None or verdict.worst_residual is None:
        return []
    cost, candidates = exact_text(verdict.cost), verdict.candidates
    if verdict.built:
        lines = [f"The plan costs {cost} and builds: {', '.join(verdict.built)}."]
    elif candidates:
        lines = [f"The plan costs 0 and builds none of the {candidates} open candidate(s)."]
    else:
        lines = ["No candidate with a cost was open, so the plan adds no cost to what is stated."]
    if verdict.further:
        names = ", ".join(verdict.nominations) or "they have no names"
        lines += [
            f"{verdict.further} further instance(s) have a plan that agrees with it on the design.",
            "That they are the same network under other nominations is the author's word, which "
            f"`certgas check --against` tests: {names}.",
        ]
    if verdict.ranges:
        lines.append(
            f"{verdict.ranges} of them stand(s) for a range of nominations. Every member has an "
            f"operating point, under one of {verdict.policies} policy(ies)."
        )
    if verdict.plan_exact:
        return [*lines, "A witness proves that an exact operating point exists."]
    worst = brief(verdict.worst_residual, digits=3)
    return [*lines, f"It holds within a relative tolerance of 1e-9 (worst residual {worst})."]
