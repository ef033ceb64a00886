"""What a regulator does with a report, on the demo, a development plan and GasLib-582."""

import shutil

import pytest

import certgas
from certgas.demo import NETWORK
from tests.browsers import only_chromium, printed, view_box
from tests.explanation.proofs import KEPT, VALLEY, read, tables, write

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = [only_chromium, pytest.mark.filterwarnings("ignore::certgas.InputWarning")]

LAPTOP = {"viewport": {"width": 1280, "height": 720}}
LABEL_SIZES = """map => [...map.querySelectorAll('.label text')].map(text =>
    Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b)
    * parseFloat(getComputedStyle(text).fontSize)).filter(size => size > 0)"""


def reported(folder, *inputs):
    proof = certgas.solve(*inputs, proof=folder / "p.jsonl").proof
    return certgas.report(proof, folder / "r.html").path


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return reported(tmp_path_factory.mktemp("demo"), NETWORK)


@pytest.fixture(scope="module")
def development_plan(shared, tmp_path_factory):
    return reported(tmp_path_factory.mktemp("plan"), shared / "data/studies/development-plan.xlsx")


@pytest.fixture(scope="module")
def gaslib_582(shared, tmp_path_factory):
    folder = shared / "data/gaslib/GasLib-582"
    inputs = [folder / "GasLib-582-v2.net", folder / "nominations/nomination_cold_5.scn"]
    return reported(tmp_path_factory.mktemp("gaslib"), *inputs)


def first_screen(page):
    return " ".join(
        page.locator("#answer p, #answer strong, #answer dd, tr").evaluate_all(
            "all => all.filter(x => x.checkVisibility()"
            " && x.getBoundingClientRect().bottom <= innerHeight).map(x => x.textContent)"
        )
    )


def test_the_first_screen_has_the_question_and_the_answer(visit, demo):
    text = first_screen(visit(demo, **LAPTOP))
    for expected in (
        *("Proved cheapest", "costs 55.7 M€", "winter peak (an offtake of 172 kg/s)", "12 pipes"),
        *("steady flow at a constant temperature", "no pressure in reserve"),
        *("bar (absolute)", "pipe from Harlowe Fell to Kestlow, beside pipe ridge5030028.5"),
    ):
        assert expected in text


def test_the_first_screen_of_a_development_plan_has_all_that_it_builds(visit, development_plan):
    text = first_screen(visit(development_plan, viewport={"width": 1280, "height": 800}))
    assert "lowLNG" in text and "26 pipes, 2 compressors and 1 control valve" in text
    assert "Total" in text and "barg (gauge), flows in 1000 m³/h" in text and "M€" in text


def test_figures_stand_as_they_were_typed_and_stations_have_their_power(visit, development_plan):
    page = visit(development_plan)
    cells = page.locator("#view-junctions tr", has_text="NorthIP").locator("td")
    assert cells.all_text_contents()[3:5] == ["50.00", "68.00"]
    expect(page.locator("#view-stations thead")).to_contain_text("Outlet, barg")
    running = page.locator("#view-stations tr", has_text="compressing").first
    *_, ratio, flow, power = running.locator("td").all_text_contents()
    # q c² κ/(κ − 1) (r^((κ − 1)/κ) − 1) / η, with c² about 120,000 m²/s² at these pressures.
    head = 120_000 * 1.296 / 0.296 * (float(ratio) ** (0.296 / 1.296) - 1)
    assert float(power) == pytest.approx(float(flow) * 0.797 / 3.6 * head / 0.8e6, rel=0.06)


def test_a_search_that_was_stopped_says_so_in_the_banner_with_its_gap(visit, tmp_path):
    first, *_ = read(KEPT.with_name("v2") / "tied-optimal.jsonl")
    first["claim"] = {"kind": "bounded", "lower_bound": "0"}
    page = visit(certgas.report(write(tmp_path / "p.jsonl", [first]), tmp_path / "r.html").path)
    banner = page.locator(".verdict.open").text_content()
    assert "Not proved cheapest" in banner and "a gap of 2, or 100 %" in banner
    assert "VERIFIED" not in page.inner_text("body")


def test_a_reason_leads_to_its_certificate_and_the_address_brings_it_back(visit, development_plan):
    page = visit(development_plan, **LAPTOP)
    need = page.locator(".statement", has_text="Candidate c2_DN400 is needed")
    expect(need).to_contain_text("exit Capital reaches at most")
    need.get_by_role("link", name="certificate").click()
    expect(page.locator("#reason")).to_be_in_viewport()
    expect(page.locator("#details")).to_contain_text("Capital")
    address = "#" + page.url.partition("#")[2]
    assert address == f"#{page.input_value('#certificate')}"
    assert visit(development_plan, address).inner_text("#details") == page.inner_text("#details")


def test_the_address_the_controls_and_the_print_agree(visit, demo):
    page = visit(demo, **LAPTOP)
    assert page.input_value("#node") == "" and "Node 0" not in " ".join(printed(page))
    page.select_option("#nomination", label="summer")
    page.fill("#find", "kestlow")
    page.press("#find", "Enter")
    page.click("#next")
    expect(page.locator("#reason")).to_be_in_viewport()
    node = page.input_value("#node")
    assert page.url.endswith(f"&node-{node}") and "#nomination-2&place-" in page.url
    assert page.get_attribute("#overview .pointer", "data-node") == node
    again = visit(demo, "#" + page.url.partition("#")[2])
    assert (again.inner_text("#found strong"), again.input_value("#node")) == ("exit Kestlow", node)
    text = " ".join(printed(again))
    assert "in operation under the nomination summer" in text and f"Node {node}" in text
    assert "exit Kestlow Pressure" in text and "the bottleneck" in text
    page.go_back()
    expect(page.locator("#node")).to_have_value("")
    assert visit(demo, "#node-99999&nomination-2").url.endswith("#nomination-2")


def test_the_script_draws_a_nomination_as_the_page_does(visit, demo):
    page = visit(demo)
    drawn = """() => [
        ...[...document.querySelectorAll('#network table')].map(x => x.outerHTML),
        ...[...document.querySelectorAll('#map text')].map(x => x.textContent.trim()),
        ...[...document.querySelectorAll('#map .line, #map .place')].map(x => [{...x.dataset}]),
        ...[...document.querySelectorAll('#map .rings > g')].map(x => x.getAttribute('transform')),
    ]"""
    before = page.evaluate(drawn)
    page.select_option("#nomination", label="summer")
    expect(page.locator("#view-junctions tr", has_text="Saltreach")).to_contain_text("62.00")
    assert page.evaluate(drawn) != before
    page.select_option("#nomination", label="winter peak")
    expect(page.locator("#shown")).to_have_text("winter peak")
    assert page.evaluate(drawn) == before


def test_every_day_of_many_is_reachable_and_adds_little(visit, tmp_path):
    days = range(1, 46)
    shutil.copytree(VALLEY / "tables", tmp_path / "study")
    lines = [
        ["node", *(f"day {day} [kg/s]" for day in days)],
        ["Terminal", *(f"{day / 2}" for day in days)],
        ["Town", *(f"{-day / 2}" for day in days)],
    ]
    file = reported(tmp_path, tables(tmp_path, nominations="\n".join(map(",".join, lines))))
    page = visit(file)
    assert page.evaluate("document.getElementById('data-views-1').text.length") < 20 * 500
    page.click("#nominations summary")
    for day in (45, 21, 20):
        page.get_by_role("link", name=f"day {day}", exact=True).click()
        expect(page.locator("#shown")).to_have_text(f"day {day}")
        expect(page.locator("#view-junctions tr", has_text="Town")).to_contain_text(
            f"-{day / 2:.2f}"
        )


def test_any_junction_pipe_or_station_of_a_large_map_is_found(visit, gaslib_582):
    page = visit(gaslib_582, **LAPTOP)
    for name in ("innode_200", "pipe_77", "compressorStation_4"):
        page.fill("#find", name.upper())
        page.press("#find", "Enter")
        expect(page.locator("#found strong")).to_contain_text(name)
        assert view_box(page)[2] < 900
        expect(page.locator("#map .found:not(.label)").first).to_be_in_viewport()
    expect(page.locator("#map .label.found text")).to_be_visible()
    page.fill("#find", "no such thing")
    page.press("#find", "Enter")
    expect(page.locator("#matches")).to_contain_text("Nothing on the map")
    link = page.locator("#view-tightest a").first
    link.click()
    expect(page.locator("#map .label.found text")).to_contain_text(link.text_content())
    expect(page.locator("#map .label.found text")).to_be_in_viewport()


def test_the_stations_of_a_large_map_are_listed_and_lie_on_top(visit, gaslib_582):
    page = visit(gaslib_582, viewport={"width": 1280, "height": 1000})
    assert page.locator("#view-stations tbody tr").count() == 28
    page.locator("#map").scroll_into_view_if_needed()
    on_top = page.locator("#map .pin .symbol").evaluate_all(
        """all => all.map(x => {
            const box = x.getBoundingClientRect();
            const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
            return top.closest('.place') === null;
        })"""
    )
    assert on_top == [True] * 28
    assert page.locator("#map .of-station text:visible").count() >= 20
    assert page.locator("#map .rings .ring").count() == 5


@pytest.mark.parametrize("name", ["demo", "gaslib_582"])
def test_labels_are_legible_on_a_telephone_and_on_paper(visit, request, name):
    page = visit(request.getfixturevalue(name), viewport={"width": 360, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for medium in ("screen", "print"):
        page.emulate_media(media=medium)
        sizes = page.locator("#map .drawing").evaluate(LABEL_SIZES)
        assert len(sizes) >= 6 and min(sizes) > 11.5


def test_long_names_that_differ_stay_different(visit, tmp_path):
    first, *steps = read(KEPT / "loop-optimal.jsonl")
    for node in first["instance"]["nodes"]:
        node["label"] = f"Metering station Lower {node['id']} Ford at the county boundary"
    proof = write(tmp_path / "p.jsonl", [first, *steps])
    page = visit(certgas.report(proof, tmp_path / "r.html").path)
    labels = page.locator("#map .label[data-at^=place] tspan:first-child").all_text_contents()
    assert len(set(labels)) == 2


def test_a_cell_of_the_outage_matrix_leads_to_its_proof_and_back(visit, tmp_path):
    certgas.validate(VALLEY / "tables", outages="trunk", proofs=tmp_path / "out")
    page = visit(certgas.report(tmp_path / "out", tmp_path / "r.html").path, **LAPTOP)
    cell = page.locator("figure.matrix a").last
    cell.click()
    expect(page.locator("tr.reached")).to_contain_text("With trunk out")
    expect(page.locator("tr.reached")).to_be_in_viewport()
    expect(cell).not_to_be_in_viewport()
    page.go_back()
    expect(cell).to_be_in_viewport()
