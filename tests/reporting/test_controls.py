"""Find, the map, links and tables of a report, with real keys and clicks in each browser."""

import pytest

import certgas
from tests.browsers import view_box
from tests.explanation.proofs import KEPT, tables, with_names

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")

LAPTOP = {"viewport": {"width": 1280, "height": 600}}
PHONE = {"viewport": {"width": 360, "height": 640}}
LONG = "Metering_station_at_the_far_end_of_the_county_boundary_road"
SIDEWAYS = """() => [document.documentElement, ...document.querySelectorAll('.table, #tree')]
    .filter(each => each.scrollWidth > each.clientWidth).map(each => each.textContent)"""


def page_of(proof, folder):
    return certgas.report(proof, folder / "report.html").path


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Junctions, pipes and the compressor share their numbers, as they do in matgas files."""
    folder = tmp_path_factory.mktemp("numbered")
    study = tables(
        folder,
        nodes="id,pressure min [bar],pressure max [bar]\n"
        f"1,50,50\n64,40,70\n551,40,70\n77,9,70\n{LONG},45,70",
        pipes="id,from,to,length [km],diameter [mm],roughness [mm]\n"
        f"64,1,64,60,400,0.05\n1,551,77,9,500,0.05\n2,77,{LONG},9,500,0.05",
        compressors="id,from,to,ratio max\n551,64,551,1.3",
        candidates="id,kind,loop of,cost\n77,loop,1,9\n78,loop,64,20",
        nominations=f"node,winter [kg/s],summer [kg/s]\n1,50,10\n{LONG},-50,-10",
        gas="temperature [°C],molar mass [kg/kmol],compressibility\n15,18,0.9",
    )
    return page_of(certgas.solve(study, proof=folder / "p.jsonl").proof, folder)


def find(page, text):
    page.click("#find")
    page.keyboard.press("Control+a")
    page.keyboard.type(text)
    page.keyboard.press("Enter")
    return page.locator("#found")


def test_find_tells_an_element_from_a_junction_with_its_number(visit, report):
    page = visit(report, **LAPTOP)
    for text in "compressor 551", "pipe 64", "junction 64":
        expect(find(page, text).locator("strong")).to_contain_text(text)
    expect(find(page, "pipe 77")).to_contain_text("State: not built")
    find(page, "551")
    expect(page.locator("#matches a")).to_have_text(["junction 551", "compressor 551"])
    page.click("#matches a:last-child")
    expect(page.locator("#found")).to_contain_text("compressor 551, from 64 to 551")
    expect(page.locator("#found")).to_be_focused()
    expect(page.locator("#map .found .pin")).to_be_in_viewport()
    find(page, "valve 64")
    expect(page.locator("#matches")).to_have_text("Nothing on the map is called “valve 64”.")


def test_the_wheel_scrolls_the_page_and_zooms_only_with_control(visit, report):
    page = visit(report, **LAPTOP)
    drawing = page.locator("#map .drawing")
    bar = page.locator("#map .zoom").bounding_box()
    assert bar["y"] + bar["height"] <= drawing.bounding_box()["y"]
    drawing.hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")
    expect(drawing).to_contain_class("zoomed")
    zoomed, top = view_box(page), drawing.bounding_box()["y"]
    page.mouse.wheel(0, 2000)
    expect(drawing).not_to_be_in_viewport()
    assert view_box(page) == zoomed and drawing.bounding_box()["y"] < top
    drawing.press("ArrowRight")
    assert view_box(page)[0] > zoomed[0] and view_box(page)[2] == zoomed[2]
    page.keyboard.press("0")
    assert view_box(page)[2] == 900


def test_a_name_in_the_bottleneck_leads_to_the_map_and_takes_the_focus_along(visit, report):
    page = visit(report, **LAPTOP)
    reason = page.locator("section", has_text="Why building nothing fails")
    reason.locator(".statement a", has_text="junction 64").first.press("Enter")
    expect(page.locator("#found")).to_be_focused()
    expect(page.locator("#found strong")).to_have_text("junction 64")
    expect(page.locator("#map .place.found")).to_be_in_viewport()
    page.keyboard.press("Tab")
    expect(page.locator("#map").get_by_label("Zoom in")).to_be_focused()
    page.get_by_role("link", name="All assumptions").press("Enter")
    expect(page.locator("#assumptions")).to_be_focused()


def test_a_table_sorts_by_number_and_stays_sorted_under_another_nomination(visit, report):
    page = visit(report, **LAPTOP)
    page.get_by_text("All pressures and flows").click()
    table = page.locator("#view-junctions")
    minima = table.locator("td:nth-child(4)")
    ascending = ["9.00", "40.00", "40.00", "45.00", "50.00"]
    table.get_by_role("button", name="Minimum, bar").first.click()
    expect(minima).to_have_text(ascending)
    page.keyboard.press("Enter")
    expect(minima).to_have_text(ascending[::-1])
    page.select_option("#nomination", label="summer")
    expect(table).to_contain_text("-10.00")
    expect(minima).to_have_text(ascending[::-1])


def test_nothing_scrolls_sideways_on_a_phone(visit, report):
    page = visit(report, "#certificate-1", **PHONE)
    for summary in page.locator("summary").all():
        summary.click()
    expect(page.locator("#view-links .stacked")).to_be_visible()
    page.select_option("#nomination", label="summer")
    expect(find(page, "far end")).to_contain_text("-10.00")
    assert page.evaluate(SIDEWAYS) == []
    expect(page.locator("#view-junctions [data-label^=Maximum]").first).to_have_text("50.00")
    page.set_viewport_size(LAPTOP["viewport"])
    expect(page.locator("#view-stations .stacked")).to_have_count(0)


def test_names_stay_text(visit, tmp_path):
    name = "</script></title></svg><img src=x onerror=alert(1)>\"'&amp;<!--"
    page = visit(page_of(with_names(tmp_path / "p.jsonl", name), tmp_path))
    expect(page.locator("h1")).to_have_text(name)
    expect(page.locator("#tree")).to_contain_text(name)
    assert page.locator("img").count() == 0
    page = visit(
        page_of(with_names(tmp_path / "p.jsonl", name, KEPT / "loop-prunes.jsonl"), tmp_path)
    )
    page.select_option("#certificate", "certificate-2")
    expect(page.locator("#reason h3")).to_contain_text("certificate 2")
    expect(page.locator("#details")).to_contain_text(name)
    assert any(name in title for title in page.locator("#browser g > title").all_text_contents())
    assert page.locator("img").count() == 0


def test_the_policy_stops_a_script_that_is_added(browser, tmp_path):
    file = page_of(KEPT / "loop-optimal.jsonl", tmp_path)
    text = file.read_text(encoding="utf-8")
    file.write_text(
        text.replace("</body>", "<script>document.title='ran'</script></body>"), "utf-8"
    )
    page = browser.new_page()
    page.goto(file.as_uri())
    assert page.title().endswith("certgas report")
    page.close()


def test_the_tree_keeps_its_focus(visit, tmp_path):
    page = visit(page_of(KEPT / "loop-optimal.jsonl", tmp_path))
    page.focus("#row-0")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#reason h3")).to_have_text("Node 1")
    expect(page.locator("#row-1")).to_be_focused()
    page.press("#toggle-0", "Enter")
    expect(page.locator("#toggle-0")).to_be_focused()
