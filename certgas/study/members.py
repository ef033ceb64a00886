"""Nominations with `any` ranges: their size under a question, and members as further nominations.

The nomination itself stays in the instance, with its ranges marked. Read as any other, it asks only
that some member works. So a bound or a refutation holds, and `certgas.ranges` completes a plan.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Instance, Interval
from certgas.network.balance import finite_supplies, require_member
from certgas.network.components import Nomination, Scenario
from certgas.options.members import Member, named_members
from certgas.options.study import StudyOptions
from certgas.study.questions.capacity import Growth
from certgas.study.questions.transformation import Cases, has_any
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import quoted


def with_members(options: StudyOptions, cases: Cases) -> Cases:
    if options.friction != "rough":
        raise InputError(
            "--friction colebrook takes each pipe's factor at one flow, and with `any` ranges a "
            "pipe has many. Leave it out, and give the pipes a `friction` that suits large flows."
        )
    if options.cut is not None:
        raise InputError("A shortfall is that of one nomination, and cannot have `any` ranges.")
    cases = dict(_by_gas(cases, options))
    posed, members, sets = dict(cases), options.members, {}
    for name, case in cases.items():
        if not isinstance(case, Instance) and has_any(case):
            sets[name] = network, nomination = case[0], sized(case[1], options)
            posed[name] = network, _scaled(nomination, options.factor)
            if options.factor_from is not None:
                # The sets of different factors do not contain each other, so a member grows alone.
                del posed[name]
                members = members or (Member(name, tuple(fullest(nomination).items())),)
    for name, member in named_members(members).items():
        if member.nomination not in sets:
            raise InputError(f"{quoted(member.nomination)} is no nomination with `any` ranges.")
        if name in cases:
            raise InputError(f"The nomination {quoted(name)} has the name of a member. Rename it.")
        posed[name] = _grown(_member(sets[member.nomination], member), options)
    return posed


def _by_gas(cases: Cases, options: StudyOptions) -> Iterator[tuple[str, Scenario | Instance]]:
    """Each gas balances on its own, and a proof's set of members has only one balance.

    Gases share nothing but the design, so each can be a nomination of its own.
    """
    for name, case in cases.items():
        if isinstance(case, Instance) or not has_any(case) or len(case[1].by_gas()) == 1:
            yield name, case
            continue
        if options.at is not None:
            range_at(case[1], options.at)
        for gas, part in case[1].by_gas().items():
            if (own := f"{gas} in {name}") in cases:
                raise InputError(f"The nomination {quoted(own)} names a gas in another. Rename it.")
            yield own, (case[0], part) if part.sold else _grown((case[0], part), options)


def sized(nomination: Nomination, options: StudyOptions) -> Nomination:
    """The nomination with the far end of one range moved, if the question asks for that."""
    value, node = options.value, options.at
    if node is None or value is None or (nomination.gases and node not in nomination.gases):
        return nomination
    near, far = sorted(range_at(nomination, node), key=abs)
    if (far > 0) != (options.quantity == "injection"):
        raise InputError(f"The `any` range of {quoted(node)} is no {options.quantity}.")
    low, high = sorted((near, max(value, abs(near)) * (1 if far > 0 else -1)))
    sold = tuple(each for each in nomination.sold if each != node or low < high)
    nomination = replace(nomination, supplies={**nomination.supplies, node: (low, high)}, sold=sold)
    require_member(nomination)
    return nomination


def range_at(nomination: Nomination, node: str) -> Interval:
    low, high = finite_supplies(nomination).get(node, (ZERO, ZERO))
    if node not in nomination.sold or low < 0 < high:
        raise InputError(
            f"{nomination.place}: --at asks how far the `any` range of {quoted(node)} can reach, "
            "and it has none in one direction. Write one, like 'any 0..10'."
        )
    return low, high


def fullest(nomination: Nomination) -> dict[str, Fraction]:
    """A member in which much gas moves: all are at their far ends, as far as that balances."""
    supplies = finite_supplies(nomination)
    flows = {node: max(supplies[node], key=abs) for node in nomination.sold}
    if nomination.must_balance:
        excess = _total(supplies, flows)
        room = {node: q - supplies[node][excess < 0] for node, q in flows.items()}
        share = excess / (sum(room.values()) or ONE)
        flows = {node: q - share * room[node] for node, q in flows.items()}
    return flows


def _total(supplies: Mapping[str, Interval], flows: Mapping[str, Fraction]) -> Fraction:
    return sum((flows.get(node, low) for node, (low, _) in supplies.items()), ZERO)


def _member(case: Scenario, member: Member) -> Scenario:
    (network, nomination), flows = case, dict(member.flows)
    supplies = finite_supplies(nomination)
    if (
        flows.keys() != set(nomination.sold)
        or not all(supplies[node][0] <= q <= supplies[node][1] for node, q in flows.items())
        or (nomination.must_balance and _total(supplies, flows))
    ):
        raise InputError(f"a nomination that it lists is no member of {quoted(member.nomination)}")
    fixed = {**supplies, **{node: (q, q) for node, q in flows.items()}}
    return network, replace(nomination, supplies=fixed, sold=(), hours=ZERO)


def _grown(case: Scenario, options: StudyOptions) -> Scenario | Instance:
    network, nomination = case
    moves = any(low and low == high for low, high in nomination.supplies.values())
    if options.factor_from is not None and moves:
        return Growth(case, None).from_value(options.factor_from)
    return network, _scaled(nomination, options.factor)


def _scaled(nomination: Nomination, factor: Fraction | None) -> Nomination:
    if factor is None:
        return nomination
    supplies = {
        node: (factor * low, factor * high)
        if low == high or node in nomination.sold
        else (low, high)
        for node, (low, high) in finite_supplies(nomination).items()
    }
    return replace(nomination, supplies=supplies)
