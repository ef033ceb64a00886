"""The manual's links and names of code lead somewhere, and it lists each flag once."""

import re
from pathlib import Path

import click
import pytest

from certgas.cli.app import group

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = (".", "docs", "benchmarks", "checker", "certificates", "examples")
PAGES = sorted(page for folder in FOLDERS for page in (ROOT / folder).glob("*.md"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """Return the anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_resolves(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_page_of_options_lists_every_flag_once():
    context = click.Context(group)
    flags = {
        flag
        for name in group.list_commands(context)
        for parameter in group.get_command(context, name).params
        for flag in parameter.opts
        if flag.startswith("--")
    }
    first_cells = re.findall(r"^\| (`--.*?) \|", prose(ROOT / "docs" / "options.md"), flags=re.M)
    assert sorted(re.findall(r"--[a-z-]+", " ".join(first_cells))) == sorted(flags)


@pytest.mark.parametrize("name", ["architecture", "paper", "solver", "heuristics"])
def test_the_code_that_a_page_names_exists(name):
    """A page names a file as `path`, and something in it as `path`: `name`."""
    named = re.findall(r"`([\w/]+(?:/|\.py))`(?:: `(\w+)`)?", prose(ROOT / "docs" / f"{name}.md"))
    assert named
    for path, definition in named:
        places = [ROOT / folder / path for folder in ("certgas", "tests/comparison", ".")]
        found = [place for place in places if place.exists()]
        assert found, path
        if definition:
            assert re.search(rf"(def|class) {definition}\b", found[0].read_text("utf-8")), path
