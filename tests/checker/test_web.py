"""The second checker, under Node. conftest.py also hands it each file of the other tests here."""

import gzip
import json
import re
import subprocess
import zlib
from random import Random

import pytest

from certgas_checker import check_file
from tests.checker.building import ROOT, between, branch, check, check_bytes, encoded, header
from tests.checker.differing import compare
from tests.checker.test_certificates import PROOFS
from tests.checker.test_command import FILES
from tests.checker.test_reading import PLAIN, PROOF, nested
from tests.checker.twin import NODE, Twin, defined, needs_node

WEB = ROOT / "checker" / "web"


def run(*arguments, cwd=None):
    command = [NODE, WEB / "cli.js", *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)


@pytest.fixture
def files(tmp_path):
    for name, lines in FILES.items():
        (tmp_path / name).write_bytes(encoded(lines))
    return tmp_path


@pytest.mark.parametrize("source", sorted(WEB.glob("*.js")), ids=lambda source: source.name)
def test_it_has_no_dependency_and_no_floating_point(source):
    code = re.sub(r"/\*.*?\*/|// .*?$", "", source.read_text("utf-8"), flags=re.S | re.M)
    for origin in re.findall(r'from "(.*)"', code):
        assert origin.startswith("./") or (source.name, origin[:5]) == ("cli.js", "node:")
    code = re.sub(r'"[^"\n]*"|`[^`]*`', "", code)
    assert not re.search(r"Math\.(?!min|max)|Float|\b\d+\.\d|\b\d+e\d", code)


def test_the_lock_file_names_no_registry():
    assert '"resolved"' not in (WEB / "package-lock.json").read_text("utf-8")


@needs_node
def test_the_stored_proofs_get_the_same_json():
    result = run("--json", *PROOFS)
    assert result.returncode == 0
    assert [*map(json.loads, result.stdout.splitlines())] == [
        check_file(str(path)).to_json() for path in PROOFS
    ]


@needs_node
@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["infeasible", "--exact", "prunes"], 0, "0 listed settings cannot work"),
        (["bounded"], 0, "bounded: VERIFIED, bounded, plan approximate, not"),
        (["bounded"], 0, "x\\nok: VERIFIED\\u202e"),
        (["bounded", "--exact"], 1, "no witness"),
        (["bounded", "--expect", "optimal"], 1, "At line 1: the claim is bounded"),
        (["wrong", "prunes"], 1, "At line 3: node 0: the rule '\\x1b[2J' is unknown"),
        (["missing", "wrong"], 2, "missing: NOT CHECKED: the file cannot be read"),
        (["."], 2, "cannot be read"),
        ([], 2, "usage"),
        (["prunes", "--fast"], 2, "usage"),
        (["prunes", "--expect", "feasible"], 2, "usage"),
        (["huge", "missing"], 3, "NOT CHECKED: this checker cannot judge"),
    ],
)
def test_exit_status(files, arguments, status, words):
    result = run(*arguments, cwd=files)
    assert result.returncode == status
    assert words in result.stdout + result.stderr


@needs_node
def test_a_failure_has_the_same_keys(files):
    ours, theirs = check_file(files / "wrong").to_json(), run("--json", files / "wrong").stdout
    assert json.loads(theirs).keys() == ours.keys()
    assert defined(json.loads(theirs)) == defined(ours) == {"exit_status": 1, "line": 3}


@needs_node
def test_a_disagreement_is_noticed(files):
    assert Twin.current
    with pytest.raises(AssertionError):
        Twin.current.assert_agrees(files / "prunes", check_file(files / "infeasible"))


@needs_node
def test_mutated_proofs_get_the_same_verdict(twin, tmp_path):
    counts, faults = compare([twin], 1000, 2026, tmp_path)
    assert not faults
    assert min(counts[0], counts[1], counts["unfinished"]) > 20


def noted(text):
    return PLAIN.replace(b"[1.5, 100.0]", text)


@needs_node
def test_the_limits_are_sharp_in_both():
    first, rest = PLAIN.split(b"\n", 1)
    for make, limit in (
        (lambda n: noted(b"9" * n), 1000),
        (lambda n: noted(b'"%s"' % (b"9" * n)), 1000),
        (lambda n: noted(b"1e-%d" % n), 1000),
        (lambda n: noted(nested(n - 2)), 64),
        (lambda n: first + b"\n" + b" " * (n - 1) + b"\n" + rest, 2**26),
    ):
        assert [check_bytes(make(n)).exit_status for n in (limit, limit + 1)] == [0, 3]
    assert check_bytes(noted(b"[%s[]]" % (b"[]," * 4_000_000))).exit_status == 3
    assert check(*PROOF[:2], *[branch("p0", 1)] * 100_001).exit_status == 3


@needs_node
def test_neither_verifies_a_line_that_is_malformed_before_it_is_too_deep():
    assert not check_bytes(b"{x" + b"[" * 65).verified


@needs_node
def test_both_hash_every_length_and_spelling():
    for length in range(70):
        assert check(header(between() | {"name": "x" * length}, "bounded", 0)).verified
    keys = '{"\U0001f525": 1, "\uffff": -0, "\\ud83d": [12e-8, -0.0, 1E+2, 0.000001], "": "\x7f"}'
    assert check_bytes(noted(keys.encode())).verified


@needs_node
@pytest.mark.parametrize("strategy", [zlib.Z_DEFAULT_STRATEGY, zlib.Z_FIXED, zlib.Z_RLE])
@pytest.mark.parametrize("level", [0, 9])
def test_both_read_every_kind_of_gzip_block(level, strategy):
    rng = Random(1)
    words = [rng.randbytes(rng.randrange(1, 150)).hex() for _ in range(300)]
    data = noted(json.dumps(rng.choices(words, k=4000)).encode())
    packer = zlib.compressobj(level, wbits=31, strategy=strategy)
    assert check_bytes(packer.compress(data) + packer.flush()).verified


@needs_node
def test_both_skip_the_fields_of_a_gzip_header():
    packed = gzip.compress(PLAIN)
    fields = packed[:3] + b"\x1e" + packed[4:10] + b"\2\0abname\0comment\0"
    checksum = zlib.crc32(fields).to_bytes(4, "little")[:2]
    assert check_bytes(fields + checksum + packed[10:] + bytes(3) + gzip.compress(b"")).verified
