"""Runs the examples of SPEC.md, and holds its figures to the source."""

import json
import re

import pytest

from certgas.pyz import spec_text
from certgas_checker import box, exact, lines, tree
from tests.checker.building import assert_last_line, check, header

SPEC = spec_text()
BLOCKS = re.findall(r"^```(\w+) ?(.*)\n((?:.*\n)*?)```$", SPEC, re.MULTILINE)


def objects(text):
    while text := text.lstrip():
        value, end = json.JSONDecoder().raw_decode(text)
        yield value
        text = text[end:]


INSTANCES = {tag.split("=")[1]: json.loads(text) for kind, tag, text in BLOCKS if kind == "json"}
EXAMPLES = [(tag, list(objects(text))) for kind, tag, text in BLOCKS if kind != "json"]


@pytest.mark.parametrize(("tag", "steps"), EXAMPLES, ids=[tag for tag, _ in EXAMPLES])
def test_example(tag, steps):
    outcome, name, kind = re.fullmatch(
        r"(accept|reject|verify)=(\w+)(?: claim=(\w+))?", tag
    ).groups()
    if outcome == "verify":
        verdict = check(steps[0] | {"instance": INSTANCES[name]}, *steps[1:])
        assert verdict.verified, verdict.reason
    else:
        first = header(INSTANCES[name], kind or "infeasible")
        assert_last_line([first, *steps], None if outcome == "accept" else "")


def test_every_rule_has_an_example_that_is_accepted():
    text = json.dumps([steps for tag, steps in EXAMPLES if not tag.startswith("reject")])
    for name in *tree.RULES, "tree", "define", "branch", "comparison", "end":
        assert f'"step": "{name}"' in text
    for key in "split", "cut", "path", "circuit", "mesh", "link", "pressure", "fact", "plan":
        assert f'"{key}":' in text


def test_the_stated_limits_are_the_checkers():
    stated = re.findall(r"\| ([\d,]+) \|$", SPEC.split("## 8. Limits")[1], re.MULTILINE)
    assert [int(figure.replace(",", "")) for figure in stated] == [
        lines.MAX_LINE_BYTES,
        exact.MAX_DIGITS,
        exact.MAX_EXPONENT,
        lines.MAX_NESTING,
        lines.MAX_BRACKETS,
        box.MAX_DEPTH,
        exact.MAX_BITS,
    ]


def test_the_stated_syntax_of_numbers_is_the_checkers():
    stated = re.compile(re.search(r"a string that matches `(.*?)`", SPEC)[1])
    for text in (
        "1",
        "-1.5",
        "+2/3",
        "1e-3",
        "1.5E+3",
        ".5",
        "5.",
        "1/-2",
        "1/2e3",
        "1.5/2",
        "",
        "e",
    ):
        assert bool(stated.fullmatch(text)) == bool(exact.NUMBER.fullmatch(text))
