"""The second checker's page, opened from a file in a browser that is offline."""

import copy
import csv
import gzip
import hashlib
import json
import re
import zipfile
from datetime import UTC, datetime
from fractions import Fraction

import pytest

import certgas
from certgas_checker import check_file, describe
from tests.browsers import only_chromium, printed, saved
from tests.checker.building import ROOT, between, encoded, header, second
from tests.checker.filings import (
    FORGED,
    VALLEY,
    choose,
    drop,
    files_in,
    headlines,
    instance_of,
    opened,
    stated,
    table,
    verdict,
    write_filing,
    zipped,
)
from tests.checker.sentences import CASES, assert_says, content
from tests.cli.running import run_cli

expect = pytest.importorskip("playwright.sync_api").expect
FEASIBLE = (ROOT / "certificates/v3/power-optimal.jsonl").read_bytes()


@pytest.fixture(scope="module")
def filing(tmp_path_factory):
    return write_filing(tmp_path_factory.mktemp("page"))


@pytest.fixture(scope="module")
def bag(filing):
    certgas.archive(filing / "valley.jsonl.gz", against=VALLEY, out=filing.with_name("bag"))
    return filing.with_name("bag")


@pytest.fixture
def page(visit, tmp_path):
    assert run_cli("check", "--page", tmp_path / "check.html").status == 0
    return visit(tmp_path / "check.html", viewport={"width": 360, "height": 640})


def test_one_forgery_among_48_stands_on_top_and_in_the_summary(page, filing):
    files = files_in(filing)
    choose(page, {"all.zip": zipped(files)})
    headline = f"47 verified, 1 REJECTED: all.zip/{FORGED}"
    assert verdict(page) == ("bad", headline)
    expect(page.locator("#verdict h2")).to_be_in_viewport(ratio=1)
    (name, said), *rest = headlines(page).items()
    assert name == f"all.zip/{FORGED}" and len(rest) == 47
    assert said.startswith("REJECTED: a step of the proof is wrong, so it proves nothing. At line")
    page.locator("#others summary").click()
    expect(page.locator("#others p")).to_have_text("all.zip/filing/letter.txt")

    del files["filing/letter.txt"]
    hashes = [hashlib.sha256(data).hexdigest() for data in files.values()]
    hashes.append(check_file(filing / "valley.jsonl.gz").instance_sha256)
    summaries = [saved(page.get_by_role("button", name="Save the summary")).decode()]
    summaries += printed(page)
    assert len(summaries) == 2 and "<script" not in summaries[0]
    for text in summaries:
        assert all(words in text for words in (headline, f"certgas {certgas.__version__}", *hashes))
        day = datetime.fromisoformat(re.search(r"Checked on (\S+)", text)[1] + "T12:00Z")
        assert abs(datetime.now(UTC) - day).days < 1


@only_chromium
def test_a_folder_or_a_bag_is_dropped_or_chosen(page, filing, bag):
    drop(page, filing)
    assert verdict(page) == ("bad", f"47 verified, 1 REJECTED: {FORGED}")
    page.get_by_role("button", name="Clear").click()
    with page.expect_file_chooser() as dialog:
        page.get_by_role("button", name="Choose a folder or a bag").click()
    dialog.value.set_files(bag)
    intact = {"The bag bag/": "INTACT", "bag/data/proof.jsonl.gz": "VERIFIED, optimal"}
    assert headlines(page) == intact

    # What is given twice counts once. All that is in a bag is that bag too.
    drop(page, bag)
    drop(page, *bag.iterdir())
    expect(page.locator("#verdict")).to_contain_text("2 bags are intact")
    assert verdict(page) == ("good", "2 verified")


def test_a_folder_is_read_to_its_end_as_firefox_hands_it_over(page):
    """No test can drop a folder on Firefox, so this stands in for its entries."""
    page.evaluate(
        """(text) => {
            const blob = new Blob([text]);
            const file = (fullPath) => ({ fullPath, isFile: true, file: (f) => f(blob) });
            const folder = (fullPath, ...batches) => ({ fullPath, isDirectory: true,
                createReader: () => ({ readEntries: (f) => f(batches.shift() ?? []) }) });
            const inner = folder("/a/b", [file("/a/b/2.jsonl")]);
            const top = folder("/a", [file("/a/1.jsonl")], [inner]);
            const items = [{ webkitGetAsEntry: () => top, getAsFile: () => null }];
            const dataTransfer = { types: ["Files"], items };
            document.dispatchEvent(Object.assign(new Event("drop"), { dataTransfer }));
        }""",
        FEASIBLE.decode(),
    )
    assert [*headlines(page)] == ["a/1.jsonl", "a/b/2.jsonl"]


def test_a_bag_is_held_to_its_manifests(page, bag):
    whole, pipes = files_in(bag), "data/inputs/tables/pipes.csv"
    old, new = (hashlib.sha256(data).hexdigest() for data in (whole[f"bag/{pipes}"], b""))
    relisted = whole["bag/manifest-sha256.txt"].replace(old.encode(), new.encode())
    changes = {
        f"is not that in manifest-sha256.txt: {pipes}.": {pipes: b""},
        "is not that in tagmanifest-sha256.txt: manifest-sha256.txt.": {
            pipes: b"",
            "manifest-sha256.txt": relisted,
        },
        "Missing files: bagit.txt, data/SPEC.md.": {"bagit.txt": None, "data/SPEC.md": None},
        "Extra files, which no manifest lists: data/more.txt.": {"data/more.txt": b""},
        "not a SHA-256 and a path: nothing.": {"tagmanifest-sha256.txt": b"nothing"},
    }
    zips = {"whole.zip": zipped({**whole, "__MACOSX/bag/._bagit.txt": b""})}
    for number, change in enumerate(changes.values()):
        files = {name.removeprefix("bag/"): data for name, data in whole.items()} | change
        kept = {name: data for name, data in files.items() if data is not None}
        zips[f"{number}.zip"] = zipped(kept, zipfile.ZIP_STORED)
    choose(page, zips)
    assert verdict(page) == (
        "bad",
        "6 verified, 5 bags REJECTED: 0.zip/, 1.zip/, 2.zip/ and 2 more",
    )
    said = headlines(page)
    assert said["The bag whole.zip/bag/"] == "INTACT"
    for number, fault in enumerate(changes):
        assert said[f"The bag {number}.zip/"].endswith(fault)


def test_zips_as_programs_write_them_and_nothing_passes_unchecked(page, monkeypatch):
    plain = zipped({"p.jsonl": FEASIBLE})
    locked = bytearray(plain)
    locked[plain.index(b"PK\1\2") + 8] |= 1
    zips = {
        "windows.ZIP": zipped({"S_d\\p.jsonl": FEASIBLE}).replace(b"S_d", "Süd".encode("cp437")),
        "renamed.zip": zipped(
            {"p.dat": gzip.compress(FEASIBLE[:-9]), "._p.jsonl": b"\0", "e": b""}
        ),
        "bzip2.zip": zipped({"p.jsonl": FEASIBLE}, zipfile.ZIP_BZIP2),
        "nested.zip": zipped({"in.zip": plain}),
        "locked.zip": bytes(locked),
        "cut.zip": plain[:-30],
        "flipped.zip": plain[:99] + bytes([plain[99] ^ 1]) + plain[100:],
    }
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 9)
    choose(page, {"letter.zip": zipped({"letter.txt": b"Dear regulator"})})
    assert verdict(page) == ("open", "No proof was found. 0 verified")
    choose(page, zips | {"64.zip": zipped({"a.txt": b"a", "p.jsonl": FEASIBLE})})
    expect(page.locator(".card")).to_have_count(8)
    starts = {
        "renamed.zip/p.dat": "REJECTED: the file is damaged or cut short",
        "bzip2.zip/p.jsonl": "NOT CHECKED: it is packed in an unusual way",
        "cut.zip": "NOT CHECKED: the zip is damaged",
        "flipped.zip/p.jsonl": "NOT CHECKED: the zip is damaged",
        "locked.zip/p.jsonl": "NOT CHECKED: it has a password",
        "nested.zip/in.zip": "NOT CHECKED: it is a zip within a zip",
        "64.zip/p.jsonl": "VERIFIED",
        "windows.ZIP/Süd/p.jsonl": "VERIFIED",
    }
    said = headlines(page)
    assert [*said] == [*starts] and all(said[name].startswith(starts[name]) for name in said)


def test_it_says_the_sentences_of_the_table_and_the_box_applies_to_them(page):
    cases = {
        name: case for name, case in CASES.items() if "--expect" not in case.get("options", [])
    }
    choose(page, {name: content(case) for name, case in cases.items()})
    before = verdict(page)
    for options in [], ["--exact"]:
        page.evaluate("document.querySelectorAll('.card').forEach((card) => card.open = true)")
        expect(page.locator(".said")).to_have_count(len(cases))
        cards = page.locator(".card").evaluate_all(
            """(cards) => cards.map((card) => [...card.querySelectorAll(".name, strong, .said p")]
                .map((part) => part.textContent))"""
        )
        for name, *lines in cards:
            if cases[name].get("options", []) == options:
                assert_says(cases[name], lines)
        is_approximate = "VERIFIED, optimal, plan approximate" in headlines(page).values()
        assert is_approximate == (verdict(page) == before) == (not options)
        if not options:
            expect(opened(page, "stopped-with-a-plan")).to_have_class("card open")
        page.get_by_label("Reject a plan that holds only within a tolerance").press("Space")
    assert verdict(page) == before


def test_it_shows_progress_and_stop_stops_all(page):
    # Blank lines that would take hours, from a small file.
    long = gzip.compress(encoded([header(between())])) + gzip.compress(b"\n" * 10**7) * 1000
    choose(page, {"1": FEASIBLE, "2": long, "3": long, "4": FEASIBLE})
    expect(page.locator("#count")).to_have_text("1 of 4 Reading 2")
    page.get_by_role("button", name="Stop").click()
    assert verdict(page) == ("open", "Stopped. 1 verified, 3 NOT CHECKED: 2, 3, 4")
    choose(page, {"4": FEASIBLE})
    expect(page.locator("#verdict h2")).to_have_text("Stopped. 2 verified, 2 NOT CHECKED: 2, 3")


def filed(name):
    with (VALLEY / f"{name}.csv").open(encoding="utf-8") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def test_it_shows_the_network_that_was_filed(page, bag):
    choose(page, {"bag.zip": zipped(files_in(bag))})
    card = opened(page, "bag.zip/bag/data/proof.jsonl.gz")
    first = check_file(bag / "data/proof.jsonl.gz")
    card.get_by_text(f"{len(first.assumptions)} assumptions").click()
    for line in describe(first).split("\n  ")[1:]:
        expect(card).to_contain_text(line)
    expect(card).to_contain_text("8 nodes, 12 pipes, 6 candidates and 2 nominations")
    expect(card).to_contain_text("cost in M€")

    pipes, candidates = filed("pipes"), filed("candidates")
    shown = {row["id"]: row for row in table(card, "Pipes")}
    assert shown.keys() == (pipes | candidates).keys()
    for name, row in pipes.items():
        for key in "from", "to", "length [km]", "diameter [mm]":
            assert shown[name][key] == row[key]
    assert {
        row["id"]: (row["cost [M€]"], row["in the plan"]) for row in table(card, "Candidates")
    } == {
        name: (row["cost [M€]"], "yes" if name == "shortcut" else "no")
        for name, row in candidates.items()
    }
    flows = [[*row.values()] for row in table(card, "Nominations")]
    assert ["winter", "Terminal", "84"] in flows and ["harvest", "Mill", "-52"] in flows
    for row in table(card, "Input files"):
        assert row["given here as"] == f"bag.zip/bag/data/inputs/tables/{row['file']}"
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    # The page's advice on the instance's hash
    for name in "bag-info.txt", "data/report.html":
        assert first.instance_sha256 in (bag / name).read_text("utf-8")
    assert "SHA-256 of its instance" in (bag / "data/report.html").read_text("utf-8")


def test_users_text_stays_text_and_notes_may_hold_anything(page):
    markup, formula = "<img src=x onerror=alert(1)>", '=1+1,"x"\n'
    instance = second(between(supply=3), scope=[f"</script>{markup}\u202e"], gas=7, units=[[]])
    instance["name"] = markup
    instance["nodes"][0] |= {"id": formula, "note": {"height": [], "nomination": 1.5}}
    choose(page, {"&lt;b&gt;": stated(instance)})
    card = opened(page, "&lt;b&gt;")
    expect(card).to_contain_text(f"Scope: </script>{markup}\\u202e")
    expect(card).to_contain_text(f"It is called “{markup}”")
    flows = [[*row.values()] for row in table(card, "Nominations")]
    assert flows == [["unnamed", f"'{formula}", "3"], ["unnamed", "v", "-3"]]
    assert "<img" not in saved(page.get_by_role("button", name="Save the summary")).decode()
    assert page.locator("img").count() == 0


@only_chromium
def test_the_coefficients_of_every_kind_of_study_are_worked_out_again(page):
    instances = {
        "colebrook": instance_of(VALLEY, friction="colebrook"),
        "outages": instance_of(VALLEY, outages="south"),
        "gases": instance_of(ROOT / "examples/saltmarsh"),
        "sound speed": instance_of(ROOT / "examples/valley/matgas"),
        "machines": instance_of(ROOT / "examples/ridge"),
        "fittings": instance_of(ROOT / "examples/pandapipes"),
    }
    files = {name: stated(instance) for name, instance in instances.items()}
    for version, name in (1, "valley"), (2, "valley"), (3, "booked"):
        (path,) = (ROOT / f"certificates/v{version}").glob(f"{name}-optimal*")
        files[f"version {version}"] = path.read_bytes()
    choose(page, files)
    assert verdict(page)[1] == "9 verified"
    for name in files:
        expect(opened(page, name)).to_contain_text("agree to 9 digits")
    assert "without" not in page.inner_text("#verdict")

    only = {r["id"]: r["only in the nominations"] for r in table(opened(page, "outages"), "Pipes")}
    assert only["trunk"] == "" and only["south"] in ("winter; harvest", "harvest; winter")
    ranges = table(opened(page, "version 3"), "Nominations")
    assert "every value" in {row["must work"] for row in ranges}


@only_chromium
def test_a_model_that_belies_its_own_figures_is_put_on_top(page, filing):
    honest = instance_of(VALLEY, friction="colebrook")

    def forged(*changes):
        instance = copy.deepcopy(honest)
        for path in changes:
            *keys, last = path.split(".")
            entry = instance
            for key in keys:
                entry = entry[int(key) if key.isdigit() else key]
            entry[last] = str(Fraction(entry[last]) * Fraction("1.0001"))
        return stated(instance)

    physical = "arcs.0.note.physical"
    files = {
        "alpha": forged("arcs.0.alpha"),
        "gamma": forged("arcs.0.gamma"),
        "length": forged(f"{physical}.length"),
        "diameter": forged(f"{physical}.diameter"),
        "friction": forged(f"{physical}.friction", "arcs.0.alpha"),
        "height": forged("nodes.0.note.height"),
        "gas": forged("note.gas.temperature"),
        "linear": stated(honest | {"arcs": [honest["arcs"][0] | {"k": "0"}]}),
        "boosted": stated(honest | {"arcs": [honest["arcs"][0] | {"beta": "1", "y": ["0", "9"]}]}),
    }
    # A further nomination is tabulated too. Its plan does not use this candidate.
    lines = [
        *map(json.loads, gzip.decompress((filing / "valley.jsonl.gz").read_bytes()).splitlines())
    ]
    (loop,) = (arc for arc in lines[1]["instance"]["arcs"] if arc["id"].endswith("/trunk_loop"))
    loop["alpha"] = "9"
    files["further"] = encoded(lines)
    del honest["arcs"][0]["note"]["physical"]
    choose(page, files | {"bare": stated(honest)})
    tone, headline = verdict(page)
    assert tone == "bad" and headline.startswith("11 verified, 10 of the verified NOT ABOUT THE")
    assert all(
        "NOT ABOUT THE PIPES SHOWN. The coefficients of trunk" in headlines(page)[name]
        for name in files
    )
    assert "without the data to work them out again, in bare." in page.inner_text("#verdict")
    row = table(opened(page, "alpha"), "Pipes")[0]
    assert (row["id"], row["agrees"]) == ("trunk", "NO")
    assert float(row["α in the proof"]) / float(row["α worked out"]) == pytest.approx(1.0001)
