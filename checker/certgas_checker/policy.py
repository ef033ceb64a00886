"""How the network is run for the members of one cell (SPEC §9.2)."""

from .exact import Interval, interval, rationals, within
from .graph import subgraph
from .instance import Arc, Instance
from .members import Form, Members, combined, is_active
from .plan import check_logic
from .values import Json, bit, record, require, typed


class Policy:
    def __init__(self, instance: Instance, members: Members, cell: list[Form], step: Json) -> None:
        self.instance, self.members, self.cell = instance, members, cell
        plan = typed(step.get("plan"), dict, "the plan")
        stated = record(plan.get("switches", {}), instance.switches, "the plan's switches")
        x = {name: bit(stated.get(name), f"switch {name!r}") for name in instance.switches}
        self.on = {name: a for name, a in instance.arcs.items() if not a.switch or x[a.switch.id]}
        passive = {name for name, arc in self.on.items() if not is_active(arc)}
        lossless = {name for name, arc in self.on.items() if not arc.alpha}
        require(self.on.keys() <= passive | lossless, "an active arc that is on must have α = 0")
        self.cluster, loose = subgraph(instance, passive & lossless)
        require(loose == passive & lossless, "passive arcs with α = 0 must form no cycle")
        self.part, bridges = subgraph(instance, passive)
        self.meshed = passive - bridges
        self.forms = dict.fromkeys(instance.arcs, Form({}))
        self.flows: dict[str, Interval] = dict.fromkeys(instance.arcs, (0, 0))
        entries = record(step.get("flows"), self.on.keys() - members.arcs.keys(), "flows")
        for name, arc in self.on.items():
            if name in members.arcs:
                self.forms[name], self.flows[name] = Form({name: 1}), arc.flow
            else:
                self._add_flow(arc, entries.get(name))
        for name, node in instance.nodes.items():
            outflow = ((sign, self.forms[arc.id]) for arc, sign in instance.incident[name])
            conserves = members.vanishes(combined(outflow, -node.supply))
            require(conserves, f"the forms do not conserve flow at {name!r}")
        check_logic(instance, x, self.flows, "policy")

    def at_member(self, plan: Json) -> Instance:
        """The instance whose feasible points follow the policy at the plan's member."""
        member = rationals(plan.get("q"), self.instance.arcs, "the plan's q")
        for name, arc in self.members.arcs.items():
            within(member[name], arc.flow, f"in the plan, the flow of arc {name!r}")
        require(all(form.at(member) <= 0 for form in self.cell), "the plan is not in its cell")
        arcs = dict(self.instance.arcs)
        for name, arc in self.on.items():
            value = self.forms[name].at(member)
            arcs[name] = arc._replace(flow=(value, value) if is_active(arc) else self.flows[name])
        incident = {
            name: [(arcs[arc.id], sign) for arc, sign in ends]
            for name, ends in self.instance.incident.items()
        }
        return self.instance._replace(arcs=arcs, incident=incident)

    def _add_flow(self, arc: Arc, stated: object) -> None:
        what = f"the flow of arc {arc.id!r}"
        entry = record(stated, ("form", "within", "lower", "upper"), what)
        form = self.forms[arc.id] = self.members.form(entry.get("form", {}))
        ends = self.flows[arc.id] = interval(entry.get("within"), what)
        for key, sign, end in zip(("lower", "upper"), (-1, 1), ends, strict=True):
            within(end, arc.flow, f"an end of {what}")
            by = entry.get(key, [])
            if arc.id in self.meshed:
                require(by == [], f"arc {arc.id!r} is meshed, and takes no multipliers")
            else:
                excess = self.members.largest(combined([(sign, form)], -sign * end), self.cell, by)
                require(excess <= 0, f"the {key} end of {what} does not follow")
