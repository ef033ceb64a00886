"""The members of a range of nominations, and affine forms of them (SPEC §9.1)."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from .exact import Number, limited, rational, total
from .instance import Arc, Instance
from .values import lookup, record, require, typed


class Form(NamedTuple):
    terms: Mapping[str, Number]  # by arc
    plus: Number = 0

    def at(self, member: Mapping[str, Number]) -> Number:
        return total([self.plus, *(c * member[name] for name, c in self.terms.items())])


def combined(weighted: Iterable[tuple[Number, Form]], plus: Number = 0) -> Form:
    terms: dict[str, Number] = {}
    for times, form in weighted:
        plus = limited(plus + times * form.plus)
        for name, c in form.terms.items():
            terms[name] = limited(terms.get(name, 0) + times * c)
    return Form({name: c for name, c in terms.items() if c}, plus)


def is_active(arc: Arc) -> bool:
    return arc.lift != (0, 0)


class Members:
    def __init__(self, instance: Instance, stated: object) -> None:
        listed = [lookup(instance.arcs, name, "arc") for name in typed(stated, list, "any")]
        self.arcs = {arc.id: arc for arc in listed}
        require(0 < len(listed) == len(self.arcs), "`any` must name an arc, and none twice")
        hub = listed[0].tail
        for arc in listed:
            fits = arc.tail is hub and arc.switch is None and is_active(arc)
            require(fits, f"arc {arc.id!r} must be active, leave the hub and have no switch")
        self.balance: Form | None = None
        if len(instance.incident[hub.id]) == len(listed):
            self.balance = Form(dict.fromkeys(self.arcs, 1), -hub.supply)

    def form(self, stated: object) -> Form:
        form = record(stated, ("terms", "plus"), "a form")
        terms = record(form.get("terms", {}), self.arcs, "the terms of a form")
        numbers = {name: rational(c, "a coefficient") for name, c in terms.items()}
        return Form(numbers, rational(form.get("plus", "0"), "plus"))

    def vanishes(self, form: Form) -> bool:
        """Whether the form is 0, or a multiple of the balance."""
        times = next(iter(form.terms.values()), 0)
        rest = combined([(1, form), (-times, self.balance or Form({}))])
        return not rest.terms and not rest.plus

    def largest(self, form: Form, cell: list[Form], by: object) -> Number:
        """An upper bound in the cell, since each of the cell's forms is at most 0 there."""
        times: list[Fraction] = [rational(c, "a multiplier") for c in typed(by, list, "a BY")]
        require(len(times) <= len(cell), "there are more multipliers than forms in the cell")
        require(all(c >= 0 for c in times), "a multiplier must not be negative")
        rest = combined([(1, form), *((-c, row) for c, row in zip(times, cell, strict=False))])
        return rest.at({name: self.arcs[name].flow[c > 0] for name, c in rest.terms.items()})
