"""The report's browser for the search tree."""

import re

import pytest

import certgas
from tests.browsers import only_chromium
from tests.explanation.proofs import KEPT, hill, wide_tree

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = only_chromium


@pytest.fixture
def page_of(tmp_path):
    return lambda proof: certgas.report(proof, tmp_path / "report.html").path


def titles(page, selector):
    return page.locator(f"#browser .drawing {selector} > title").all_text_contents()


def test_choosing_a_leaf_shows_its_reason_on_the_map(visit, page_of):
    page = visit(page_of(KEPT / "loop-optimal.jsonl"))
    page.click("#next")
    expect(page.locator("#reason")).to_contain_text("the pressure law of pipe old has no solution")
    assert titles(page, ".route") == ["pipe old, from u to v"]
    assert titles(page, ".left-out")[0].startswith("pipe new")
    strokes = page.locator("#browser .drawing .stroke")
    colours = strokes.evaluate_all("all => all.map(path => getComputedStyle(path).stroke)")
    assert set(colours) == {"rgb(194, 24, 74)", "rgb(29, 39, 51)"}
    page.click("#tree [data-node='2']")
    expect(page.locator("#reason")).to_contain_text("the cost would have to be at least 12.5")
    assert titles(page, ".built")[0].startswith("pipe new")
    assert titles(page, ".route") == titles(page, ".left-out") == []
    page.click("#overview [data-node='0']")
    expect(page.locator("#reason")).to_contain_text("Below it lie 2 leaves")


def test_the_page_and_explain_say_the_same_of_each_node(visit, page_of):
    proof = KEPT / "station-infeasible.jsonl"
    page = visit(page_of(proof))
    for node in range(5):
        page.fill("#node", str(node))
        page.press("#node", "Enter")
        expect(page.locator("#reason h3")).to_have_text(f"Node {node}")
        shown = page.locator("#browser").text_content()
        for section in certgas.explain(proof, node=node).sections[1:]:
            assert all(block.text in shown for block in section.blocks if hasattr(block, "text"))


def test_a_certificate_has_its_profile_and_its_path(visit, page_of, tmp_path):
    page = visit(page_of(hill(tmp_path / "hill.jsonl")), "#certificate-1")
    expect(page.locator("#details .profile circle")).to_have_count(3)
    assert page.locator("#details .short title").all_text_contents() == ["top"]
    point, least = (
        page.locator(f"#details .{name}").last.bounding_box() for name in ("short", "least")
    )
    assert point["y"] > least["y"]
    assert len(titles(page, ".route")) == len(titles(page, ".clash")) == 2


def test_a_tree_of_10_000_nodes_is_built_only_where_it_is_open(visit, page_of, tmp_path):
    file = page_of(wide_tree(tmp_path / "wide.jsonl", 5000))
    assert file.stat().st_size < 350_000
    page = visit(file, "#node-10000")
    expect(page.locator("#details")).to_contain_text("is at least 0.4999 kg/s")
    page.click("#previous")
    expect(page.locator("#reason h3")).to_have_text("Node 9999")
    rows = page.locator("#tree > div").count()
    page.locator("#tree [aria-expanded=false]").first.click()
    expect(page.locator("#tree > div")).to_have_count(rows + 2)
    assert page.locator("*").count() < 4000


def test_a_deep_tree_shows_a_window_of_its_levels(visit, page_of, tmp_path):
    page = visit(page_of(wide_tree(tmp_path / "deep.jsonl", 2000, deep=True)), "#node-4000")
    expect(page.locator("#details")).to_contain_text("1,900 earlier decisions")
    assert page.locator("#tree > div").count() < 60
    page.get_by_text("further up").click()
    expect(page.locator("#reason")).to_contain_text("The node splits in two")


def test_zoom_keeps_the_size_of_labels(visit, page_of):
    page = visit(page_of(KEPT / "valley-optimal.jsonl.gz"))
    figure = page.locator("figure.map").first
    label = figure.locator(".label[data-level='0'] text").first
    before = label.bounding_box()["width"]
    figure.get_by_label("Zoom in").click()
    assert float(figure.locator(".drawing").get_attribute("viewBox").split()[2]) == 450
    assert label.bounding_box()["width"] == pytest.approx(before, rel=0.1)


def test_it_reads_without_a_script_and_prints_without_controls(visit, page_of):
    file = page_of(KEPT / "valley-optimal.jsonl.gz")
    page = visit(file, java_script_enabled=False)
    for selector in (".stamp", ".drawing", "#overview", "#assumptions"):
        assert page.locator(selector).first.is_visible()
    page = visit(file, "#node-0", viewport={"width": 680, "height": 900})
    expect(page.locator("#reason h3")).to_be_visible()
    page.emulate_media(media="print")
    assert page.locator("button:not(.sort):visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 8
