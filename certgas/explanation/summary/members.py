"""What a proof shows about the members of `any` ranges."""

from fractions import Fraction

from certgas.explanation.document import Block, Section, Statement, Table, proved
from certgas.explanation.summary.claim import Claim
from certgas.results.members import deciding_members, member_headings, member_rows
from certgas.results.naming import shown
from certgas.support.wording import counted


def members(claim: Claim) -> Section | None:
    verdict, model, units = claim.verdict, claim.network.model, claim.network.units
    blocks: list[Block] = []
    if verdict.ranges:
        policies = counted(verdict.policies, "policy", "policies")
        text = (
            f"In {counted(verdict.ranges, 'nomination')} with `any` ranges, every member has an "
            f"operating point. The proof runs them under {policies}, and samples none."
        )
        blocks += [proved(text), *_lowest(claim)]
    elif model.sold and verdict.cost is not None:
        blocks.append(Statement("The plan is for one member. The others are not proved to work."))
    if (deciding := deciding_members(model)) and not model.options.grows:
        rows = [*member_rows(deciding, units)]
        text = "What is ruled out is ruled out by these members, as nominations of their own."
        if verdict.claim == "infeasible" or claim.bound:
            blocks += [Statement(text), Table(member_headings(units), rows)]
    return Section("Every nomination in the ranges", blocks) if blocks else None


def _lowest(claim: Claim) -> list[Block]:
    """Each exit under the nomination in which it comes nearest to its minimum."""
    from certgas.proof.ranges import StatedRange
    from certgas.ranges.lowest import lowest_pressures

    units, nodes = claim.network.units, claim.network.model.nodes
    ids = {node.label: node.id for node in nodes}
    found: dict[str, tuple[Fraction, Fraction, str]] = {}
    for steps in claim.scan.trace.header.ranges:
        stated = StatedRange(*steps)
        for v, bar in lowest_pressures(stated).items():
            node, name = stated.instance.nodes[v], stated.instance.nominations[0]
            entry = max(Fraction(bar) - node.pressure[0], Fraction(0)), node.pressure[0], name
            found[node.label] = min(found.get(node.label, entry), entry)
    rows = [
        (
            *(shown(label), shown(name)),
            *map(units.pressure(ids[label]).cell, (least + spare, least)),
            units.difference.cell(spare),
        )
        for label, (spare, least, name) in sorted(found.items(), key=lambda pair: pair[1])
        if label in ids
    ]
    pressures = map(units.pressure_heading, ("Lowest pressure", "Minimum"))
    header = "Exit", "Nomination", *pressures, units.difference.heading("Above minimum")
    text = (
        "Each exit's lowest pressure over all members, if these policies run the network as high "
        "as its limits allow. A search found these figures. Only that none is below the minimum "
        "is proved."
    )
    return [Statement(text), Table(header, rows, (2, 3, 4))] if rows else []
