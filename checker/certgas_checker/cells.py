"""The tree of cells after a `ranges` step (SPEC §9.1, §9.4)."""

from collections.abc import Callable, Iterable

from .box import MAX_DEPTH
from .instance import Instance, parse_instance
from .members import Form, Members, combined
from .policy import Policy
from .probes import limits_instance
from .tree import Tree
from .values import Json, Refused, record, require


def derive_limits(opening: Json, splits: Iterable[Json], step: Json) -> Instance:
    """For solvers: the instance that a `policy` step's tree must refute, below these splits."""
    cells = Cells(parse_instance(opening["instance"]), opening["any"], lambda *_: None)
    cell = [*cells.cell, *map(cells.members.form, splits)]
    return limits_instance(Policy(cells.instance, cells.members, cell, step))


class Cells:
    """Each member has an operating point, or lies in a cell that is still open."""

    def __init__(
        self, instance: Instance, stated: object, check_plan: Callable[[Json, Instance], None]
    ) -> None:
        self.instance, self.check_plan = instance, check_plan
        self.members = Members(instance, stated)
        balance = self.members.balance
        self.cell = [balance, combined([(-1, balance)])] if balance else []
        self.finished = self._has_policy = False
        self._splits: list[int] = []  # where the forms stand whose second halves are to come
        self._tree: Tree | None = None

    def take(self, step: Json) -> None:
        kind = step.get("step")
        if self._tree:
            self._tree.take(step)
            self._tree.advance()
            if self._tree.finished:
                self._close()
        elif kind == "split":
            form = record(step, ("step", "note", "form"), "the step").get("form")
            if len(self._splits) >= MAX_DEPTH:
                raise Refused(f"the cells are split more than {MAX_DEPTH} deep")
            self._splits.append(len(self.cell))
            self.cell.append(self.members.form(form))
        elif kind == "empty":
            by = record(step, ("step", "note", "by"), "the step").get("by", [])
            largest = self.members.largest(Form({}), self.cell, by)
            require(largest < 0, "the cell is not shown to be empty")
            self._close()
        else:
            require(kind == "policy", "a cell needs a step split, empty or policy")
            record(step, ("step", "note", "plan", "flows"), "the step")
            policy = Policy(self.instance, self.members, self.cell, step)
            self.check_plan(step["plan"], policy.at_member(step["plan"]))
            self._tree, self._has_policy = Tree(limits_instance(policy)), True

    def _close(self) -> None:
        self._tree, self.finished = None, not self._splits
        require(self._has_policy or not self.finished, "the range has no policy, and so no member")
        if self._splits:
            last = self._splits.pop()
            self.cell[last:] = [combined([(-1, self.cell[last])])]
