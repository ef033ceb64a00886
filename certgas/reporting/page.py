"""The sections of the report on one proof, which can be read without running its script.

The script adds the views of other nominations and the browser for the search tree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from certgas.auditing import Match
from certgas.explanation.document import Section, Statement, Table
from certgas.explanation.steps.leaves import RULES
from certgas.explanation.summary import design
from certgas.explanation.summary.members import members
from certgas.explanation.summary.sections import NOT_THE_WIDEST, Summary
from certgas.reporting.blocks import (
    MOST_IN_VIEW,
    PROVED,
    caveat_sentence,
    folded,
    folded_if_long,
    linked,
    render,
    render_section,
    section,
    table,
    whole_certificate,
    with_commands,
)
from certgas.reporting.charts import MatrixCell, matrix
from certgas.reporting.drawing.geometry import Geometry
from certgas.reporting.drawing.stages import stage_maps
from certgas.reporting.drawing.svg import Drawing, legend_entry
from certgas.reporting.drawing.views import View, Views
from certgas.reporting.markup import Element, element
from certgas.reporting.tree import TreeData
from certgas.support.version import VERSION
from certgas.support.wording import counted, series

_PROVED_MEANS = (
    "marks what follows from the checked proof, for the model under its assumptions, with each "
    "limit rounded to its safe side. All else only describes the proof."
)
_MOST_ROWS_UNPACKED = 1500


@dataclass(frozen=True)
class Page:
    summary: Summary
    views: Views
    tree_data: TreeData
    proof_name: str
    proof_sha256: str | None
    match: Match | None
    caveats: Sequence[str]
    """The phrases that must stand with the answer."""
    notes: Sequence[str]

    @property
    def geometry(self) -> Geometry:
        return self.views.geometry

    @property
    def shown(self) -> int:
        """The index of the nomination that the page opens with: the one with the bottleneck."""
        main, names = self.summary.reasons.main, [row[0] for row in self.views.summaries]
        return names.index(main.nomination) if main and main.nomination in names else 0

    def parts(self) -> Iterator[Element]:
        summary, claim, geometry = self.summary, self.summary.claim, self.geometry
        geometry.lay_out()
        yield self._answer()
        if built := design.built(claim):
            yield section(built.title, *render(built.blocks, geometry), self._schedule())
        if shortfall := design.shortfall(claim):
            yield render_section(shortfall, geometry)
        findings = claim.findings()
        note = element("p", PROVED, " ", _PROVED_MEANS, class_="key")
        yield section(findings.title, *render(findings.blocks, geometry), note)
        if ranges := members(claim):
            yield render_section(ranges, geometry)
        yield from self._stages()
        yield self._network()
        yield from self._reasons()
        if rejected := design.not_built(claim):
            *statements, listed = render(rejected.blocks, geometry)
            count = len({project.name for project in claim.projects}) - len(summary.scan.built)
            listed = folded_if_long(listed, count, "of them", 2 * MOST_IN_VIEW)
            yield section(rejected.title, *statements, listed, anchor="candidates")
        if len(summary.scan.loads) > 1:
            yield self._nominations()
        if check := summary.model_check():
            yield render_section(check, geometry, anchor="model-check")
        yield self._assumptions()
        if summary.verdict.nodes or summary.trace.certificates or summary.reasons.made:
            yield self._tree()
        yield self._provenance()
        yield from self.tree_data.data(summary)
        yield from self.views.data(self.shown) if self.views.own else ()

    def _answer(self) -> Element:
        summary, claim = self.summary, self.summary.claim
        checked = "and compared with" if self.match else "but not compared with"
        scope = f"The proof is checked with no rounding error, {checked} the input files. "
        if self.match and self.match.remarks:
            scope += "Some of the proof's notes differ from theirs: see the last section. "
        main = summary.reasons.main if summary.verdict.claim == "infeasible" else None
        caveats = caveat_sentence(self.caveats)
        banner = element(
            "div",
            element("strong", claim.answer(), class_="stamp"),
            element("p", element("strong", caveats), class_="scope") if caveats else None,
            element("p", claim.headline(), class_="headline"),
            *(element("p", text, class_="scope") for text in claim.conditions()),
            element("p", *linked(main.text, self.geometry), class_="scope")
            if main and main.text
            else None,
            element("p", claim.model_in_brief(), " ", _link("assumptions", "All assumptions")),
            element("p", scope.strip()),
            class_=f"verdict {claim.status}",
        )
        nominations = _link("nominations", "List") if len(summary.scan.loads) > 1 else None
        candidates = _link("candidates", "List") if design.not_built(claim) else None
        facts: dict[str, list[Element | str | None]] = {
            "To be carried": [f"{claim.nominations_text()}. ", nominations],
            "Candidates": [f"{claim.candidate_counts()}. ", candidates],
            "Units": [claim.network.units.sentence()],
        }
        stated = claim.scope() if summary.verdict.scope or not self.match else self.match.scope
        stated = [*stated, *(self.match.cautions if self.match else ())]
        if rest_of_scope := [text for text in stated if text not in claim.conditions()]:
            facts["Scope"] = [element("span", " ".join(rest_of_scope), class_="key")]
        if self.notes:
            facts["Not proved"] = [element("strong", " ".join(self.notes))]
        if (check := summary.scan.model_check) and check.warning:
            warning = element("strong", "With finer physics the plan may not work. ")
            facts["Model check"] = [warning, _link("model-check", "Details")]
        if self.match and self.match.unread:
            facts["Filed, but not read"] = [element("strong", series(self.match.unread, 30))]
        return element("section", banner, _definitions(facts, "facts"), id="answer")

    def _reasons(self) -> Iterator[Element]:
        """The first has the main certificate whole. Any other is in the browser for the tree."""
        main = self.summary.reasons.main
        in_full = main.in_full if main else None
        for part in self.summary.reasons.sections:
            whole = None
            if in_full and in_full.size <= _MOST_ROWS_UNPACKED:
                whole, in_full = whole_certificate(in_full, self.geometry), None
            yield section(part.title, *render(part.blocks, self.geometry), whole)

    def _schedule(self) -> Element | None:
        projects = self.summary.claim.projects
        years = sorted({project.year for project in projects if project.year is not None})
        built = sorted((p.year, p.name, p.kind) for p in projects if p.built and p.year is not None)
        words = {"conversion": ("convert", "converted"), "retirement": ("retire", "gone")}
        cells = {}
        for start, name, kind in built:
            then, later = words.get(kind, ("build", "in service"))
            states = ("", ""), (then, "open"), (later, "settled")
            for year in years:
                cells[name, str(year)] = MatrixCell(*states[(year >= start) + (year > start)])
        caption = "The schedule. Each step holds from its year on."
        return matrix(cells, caption) if cells else None

    def _stages(self) -> Iterator[Element]:
        candidates, on = self.summary.claim.network.model.candidates, self.summary.scan.built
        schedule = {each.project: each.year for each in candidates if each.id in on}
        several, is_staged = len(self.geometry.gases) > 1, any(schedule.values())
        if schedule and (several or (is_staged and any(x.successors for x in self.geometry.lines))):
            title = "The networks by gas" if several else "The network"
            maps = stage_maps(self.geometry, schedule)
            yield section(title + ", year by year" * is_staged, maps, anchor="stages")

    def _network(self) -> Element:
        main, views = self.summary.reasons.main, self.views
        view = views.own[self.shown] if views.own else None
        candidates, on = self.summary.claim.network.model.candidates, self.summary.scan.built
        built = (candidate.project for candidate in candidates if candidate.id in on)
        drawing = Drawing(self.geometry, view, built, main and main.marks)
        controls = element("div", class_="controls", id="map-controls")
        caption = "The checked operating point." if view else "This proof has no operating point."
        if main and (main.marks.route or main.marks.nodes) and self.summary.scan.built:
            caption += " The bottleneck is where the network fails if nothing is built."
        found = element("div", id="found", aria_live="polite")
        figure = element("div", found, drawing.figure(caption, anchor="map"))
        if view is None:
            return section("The network", controls, figure, anchor="network")
        slots = {
            name: element("div", _view_table(view, name), id=f"view-{name}")
            for name in ("stations", "tightest", "junctions", "links")
        }
        name = views.summaries[self.shown][0]
        note = element("span", view["tightest.note"], id="tightest-note")
        stations = folded_if_long(slots["stations"], len(view["stations.addresses"]), "stations")
        under = (" under the nomination ", element("span", name, id="shown")) if name else ()
        return element(
            "section",
            element("h2", "The network in operation", *under),
            *(controls, figure),
            element("h3", "Stations") if view["stations.addresses"] else None,
            stations,
            element("h3", "The tightest pressures"),
            slots["tightest"],
            element("p", note, " ", NOT_THE_WIDEST, class_="key"),
            folded("All pressures and flows", slots["junctions"], slots["links"]),
            id="network",
        )

    def _nominations(self) -> Element:
        units, rows = self.summary.claim.network.units, self.views.summaries
        header = "Nomination", units.flow_at().heading("Offtake")
        if rows:
            more = "Tightest junction", units.difference.heading("Above its minimum")
            addresses = [f"nomination-{number}" for number in range(1, len(rows) + 1)]
            listed = table(Table((*header, *more), rows, (1, 3)), addresses)
        else:
            rows = [(x.nomination, units.flow_at().cell(x.least)) for x in self.summary.scan.loads]
            listed = table(Table(header, rows, (1,)))
        listed = folded_if_long(listed, len(rows), "nominations")
        return section("The nominations", listed, anchor="nominations")

    def _assumptions(self) -> Element:
        nothing = Section("Assumptions", [Statement("The proof states none beside its model.")])
        part = self.summary.assumptions() or nothing
        listed = list(render(part.blocks, self.geometry))
        if len(listed) > 2 * MOST_IN_VIEW:
            rest = listed[MOST_IN_VIEW:]
            listed[MOST_IN_VIEW:] = [folded(counted(len(rest), "further assumption"), *rest)]
        return section(part.title, *listed, anchor="assumptions")

    def _tree(self) -> Element:
        summary = self.summary
        part = summary.tree() or summary.certificates() or Section("The certificates", [])
        overview = None
        if summary.verdict.nodes > 1:
            used = {rule for rule, _ in summary.scan.leaf_counts}
            keys = (legend_entry(f"rule-{rule}", RULES[rule]) for rule in RULES if rule in used)
            caption = (
                "The root is at the top, and each node is as wide as its share of the leaves. "
                "A dark box is a subtree too fine to draw."
            )
            overview = element(
                "figure",
                self.tree_data.overview(),
                element("div", *keys, class_="legend"),
                element("figcaption", caption),
                id="overview",
            )
        return section(part.title, *render(part.blocks, self.geometry), overview, self._browser())

    def _browser(self) -> Element:
        """Lay out the browser for the search tree. It is hidden until the script fills it in."""
        last = self.summary.verdict.nodes - 1
        controls = [
            element("label", "Node ", element("input", id="node", type="number", min=0, max=last)),
            element("button", "Previous leaf", id="previous", type="button"),
            element("button", "Next leaf", id="next", type="button"),
        ]
        keys = (
            legend_entry("route", "carries the argument"),
            legend_entry("clash", "where it starts or ends"),
            legend_entry("area", "mesh, or inside a cut"),
            legend_entry("built", "decided: built"),
            legend_entry("left-out", "decided: not built"),
            legend_entry("decided", "other decision"),
        )
        caption = "The reason on the map. Of a long argument, only what weighs most is marked."
        certificates = element("label", "Certificate ", element("select", id="certificate"))
        side = element(
            "div",
            element("div", *(controls if last >= 0 else ()), certificates, class_="controls"),
            element("div", id="tree") if last >= 0 else None,
            class_="side",
        )
        main = element(
            "div",
            element("div", id="reason", aria_live="polite"),
            Drawing(self.geometry).figure(caption, keys),
            element("div", id="details"),
        )
        return element("div", side, main, id="browser", hidden="")

    def _provenance(self) -> Element:
        verdict, instance = self.summary.verdict, self.summary.trace.network.instance
        sizes = (
            counted(len(instance.nodes), "junction"),
            counted(len(instance.arcs), "arc"),
            counted(len(instance.switches), "switch", "switches"),
        )
        further = f", and {counted(verdict.further, 'further nomination')}" * bool(verdict.further)
        facts = {
            "Proof": self.proof_name,
            "Its claim": verdict.claim,
            "SHA-256 of the proof": self.proof_sha256,
            "SHA-256 of its instance": verdict.instance_sha256,
            "Instance": f"{', '.join(sizes)} over its nominations and modes{further}",
            "Checked and written by": f"certgas {VERSION}",
        }
        listed = _definitions({name: [value] for name, value in facts.items() if value})
        advice = (
            "Names and units come from the proof's own notes. This page is not the proof, and "
            "anyone can edit a page. To rely on it, run `certgas check --against` on the proof "
            "and the filed inputs, and make it afresh."
        )
        texts = (*(self.match.lines if self.match else ()), advice)
        paragraphs = (element("p", *with_commands(text)) for text in texts)
        return section("What this report rests on", listed, *paragraphs, anchor="basis")


def _definitions(facts: dict[str, list[Element | str | None]], kind: str | None = None) -> Element:
    pairs = ((element("dt", name), element("dd", *parts)) for name, parts in facts.items())
    return element("dl", *(part for pair in pairs for part in pair), class_=kind)


def _view_table(view: View, name: str) -> Element | None:
    (header, figures), addresses = view[f"{name}.head"], view[f"{name}.addresses"]
    if not addresses:
        return None
    rows = list(zip(*(view[f"{name}.{i}"] for i in range(len(header))), strict=True))
    return table(Table(header, rows, figures), addresses)


def _link(anchor: str, text: str = "") -> Element:
    return element("a", text or anchor, href=f"#{anchor}", class_="cites" if text else None)
