"""Both checkers say what sentences.toml says. test_page.py holds the page to it too."""

import subprocess
from itertools import groupby

import pytest

from certgas_checker.cli import main
from tests.checker.building import ROOT
from tests.checker.sentences import CASES, assert_says, content
from tests.checker.twin import NODE, needs_node


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sentences")
    for name, case in CASES.items():
        (folder / name).write_bytes(content(case))
    return folder


@pytest.mark.parametrize("name", CASES)
def test_the_first_checker(name, folder, capsys):
    case, file = CASES[name], str(folder / name)
    assert main([file, *case.get("options", [])]) == case["status"]
    assert_says(case, capsys.readouterr().out.removeprefix(f"{file}: ").strip().split("\n  "))


@needs_node
def test_the_second_checker(folder):
    def demands(name):
        return CASES[name]["status"], CASES[name].get("options", [])

    for (status, options), (*names,) in groupby(sorted(CASES, key=demands), demands):
        command = [NODE, ROOT / "checker/web/cli.js", *names, *options]
        result = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
        assert result.returncode == status
        for name, text in zip(names, result.stdout.replace("\n  ", "\0").splitlines(), strict=True):
            assert_says(CASES[name], text.removeprefix(f"{name}: ").split("\0"))
