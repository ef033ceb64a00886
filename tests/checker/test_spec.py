"""Runs the examples of SPEC.md, and holds its figures to the source."""

import json
import re

import pytest

from certgas.pyz import spec_text
from certgas_checker import box, curve, exact, lines, tree
from tests.checker.building import assert_last_line, check, header

SPEC = spec_text()
BLOCKS = re.findall(r"^```(\w+) ?(.*)\n((?:.*\n)*?)```$", SPEC, re.MULTILINE)


def objects(text):
    while text := text.lstrip():
        value, end = json.JSONDecoder().raw_decode(text)
        yield value
        text = text[end:]


INSTANCES = {tag.split("=")[1]: json.loads(text) for kind, tag, text in BLOCKS if kind == "json"}


def whole(tag, text):
    """An example with its instances in place, and a line 1 in front if it has none."""
    name, kind = re.fullmatch(r"(?:accept|reject|verify)=(\w+)(?: claim=(\w+))?", tag).groups()
    steps = list(objects(text))
    for step in steps:
        if "instance" in step:
            step["instance"] = INSTANCES[step["instance"].removeprefix("...") or name]
    return (
        steps if "format" in steps[0] else [header(INSTANCES[name], kind or "infeasible"), *steps]
    )


EXAMPLES = [(tag, whole(tag, text)) for kind, tag, text in BLOCKS if kind != "json"]


@pytest.mark.parametrize(("tag", "steps"), EXAMPLES, ids=[tag for tag, _ in EXAMPLES])
def test_example(tag, steps):
    if tag.startswith("verify"):
        verdict = check(*steps)
        assert verdict.verified, verdict.reason
    else:
        assert_last_line(steps, None if tag.startswith("accept") else "")


def test_every_rule_has_an_example_that_is_accepted():
    text = json.dumps([steps for tag, steps in EXAMPLES if not tag.startswith("reject")])
    for name in (
        *tree.RULES,
        "tree",
        "define",
        "branch",
        "comparison",
        "end",
        "nomination",
        "assume",
        *("ranges", "split", "empty", "policy"),
    ):
        assert f'"step": "{name}"' in text
    for key in "split", "cut", "path", "circuit", "mesh", "link", "pressure", "fact", "witness":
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
        curve.MAX_PATTERNS,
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
