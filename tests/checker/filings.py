"""Filings for the second checker's page, and the ways in which a user hands them to it."""

import csv
import gzip
import io
import itertools
import zipfile

import certgas
from certgas.model.instance_json import to_json
from tests.browsers import saved
from tests.checker.building import ROOT, encoded, header

VALLEY = ROOT / "examples/valley/tables"
FORGED = "filing/outages/Süd/case 31.jsonl.gz"


def write_filing(folder):
    """48 proofs in three folders. One has lost its last step to a contradiction from nothing."""
    stored = [
        ROOT / "certificates/v3" / f"power-{kind}.jsonl" for kind in ("optimal", "infeasible")
    ]
    for number, source in zip(range(1, 48), itertools.cycle(stored)):
        place = folder / "filing/outages" / ("Nord" if number < 25 else "Süd")
        place.mkdir(parents=True, exist_ok=True)
        (place / f"case {number}.jsonl.gz").write_bytes(gzip.compress(source.read_bytes()))
    proof = certgas.solve(VALLEY, proof=folder / "filing/valley.jsonl.gz").proof
    steps = gzip.decompress(proof.read_bytes()).splitlines(keepends=True)[:-1]
    steps.append(b'{"step": "combine", "contradiction": true}\n')
    (folder / FORGED).write_bytes(gzip.compress(b"".join(steps)))
    (folder / "filing/letter.txt").write_text("Dear regulator")
    return folder / "filing"


def files_in(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder.parent).as_posix(): path.read_bytes() for path in paths}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def instance_of(*inputs, **options):
    return to_json(certgas.load(*inputs, **options), 3)


def stated(instance):
    """A proof that holds of any instance: nothing costs less than 0."""
    return encoded([header(instance, "bounded", 0)])


def choose(page, files):
    """Choose these files, by name and content, in the browser's dialog."""
    folder = page.context.browser.downloads.with_name(f"chosen-{page.context.browser.version}")
    folder = folder / str(len([*folder.glob("*")]))
    folder.mkdir(parents=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    # A test cannot close Firefox's dialog, and so cannot open a second one.
    if page.get_attribute("body", "data-state") == "empty":
        with page.expect_file_chooser():
            page.get_by_role("button", name="Choose proofs or a zip").press("Enter")
    page.set_input_files("#files", [folder / name for name in files])


def drop(page, *paths):
    """A drop from the desktop, which only Chromium lets a test make."""
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [*map(str, paths)], "dragOperationsMask": 1}
    for kind in "dragEnter", "dragOver", "drop":
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 99, "y": 99, "data": data})


def verdict(page):
    """Wait for the verdict on top, and give its colour's class and its first line."""
    page.wait_for_selector("body[data-state=done]")
    return page.get_attribute("#overall", "class"), page.inner_text("#verdict h2")


def headlines(page):
    """By name, what each line below the verdict says while it is closed."""
    verdict(page)
    names, said = (page.locator(f".card > summary {part}") for part in (".name", "strong"))
    return dict(zip(names.all_text_contents(), said.all_text_contents(), strict=True))


def opened(page, name):
    card = page.locator(".card", has=page.get_by_text(name, exact=True))
    if card.get_attribute("open") is None:
        card.locator("summary").first.press("Enter")
    card.locator(".said").wait_for(state="attached")
    return card


def table(card, title):
    """Open a table, save it, and read the file."""
    card.locator("summary", has_text=f"{title} (").click()
    data = saved(card.get_by_role("button", name=f"Save the {title.lower()} as CSV"))
    return [*csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""))]
