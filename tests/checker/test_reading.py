"""Numbers, lines and files: every spelling of a proof is read alike, and the limits hold."""

import gzip
import json
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import pytest

from certgas_checker import Refused, Rejected, box, lines, proof
from certgas_checker.exact import brief, exact_text, limited, rational, root_up
from certgas_checker.lines import parse_line
from tests.checker.building import (
    FALSE,
    ROOT,
    arc,
    between,
    branch,
    check,
    check_bytes,
    combine,
    define,
    encoded,
    header,
    network,
    node,
    row,
    tree,
)
from tests.checker.certifying import certificate, circuit, cut, leg, mesh, path, split


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "-0",
        "+7",
        "007",
        "-1.250",
        "-0.5",
        "6/4",
        "-1/3",
        "1e3",
        "2.5E-3",
        "1.25e+1",
        "1e1000",
        "1e-1000",
        "9" * 1000,
    ],
    ids=lambda text: text[:9],
)
def test_numbers_are_read_exactly(text):
    assert rational(text, "it") == Fraction(text)


@pytest.mark.parametrize(
    "value",
    [
        "",
        " 1",
        "1\n",
        "1_0",
        "٣",
        "0x1",
        "nan",
        "inf",
        ".5",
        "5.",
        "1/0",
        "1/-2",
        "1.5/2",
        "1e",
        "--1",
        1,
        1.5,
        True,
        None,
    ],
)
def test_other_things_are_no_numbers(value):
    with pytest.raises(Rejected) as caught:
        rational(value, "it")
    assert not isinstance(caught.value, Refused)


@pytest.mark.parametrize(
    "text",
    ["1e1001", "1e-1001", "0e999999999", "9" * 1001, "1/" + "9" * 1001],
    ids=lambda text: text[:9],
)
def test_oversized_numbers_are_refused(text):
    with pytest.raises(Refused):
        rational(text, "it")


def test_numbers_are_printed_exactly_or_briefly():
    for text in (
        "0",
        "-12.5",
        "1/3",
        "-7/6",
        "0.0009765625",
        "1" + "0" * 999,
        "0." + "0" * 999 + "1",
    ):
        assert exact_text(Fraction(text)) == text
    assert exact_text(Fraction(1, 3 * 10**5000)) == "1/3" + "0" * 5000
    assert (brief(Fraction(2, 3), 10, 3), brief(10**5000)[:3]) == ("0.0667", "1.0")


def test_roots_are_rounded_up():
    assert [root_up(n) for n in range(-1, 11)] == [0, 0, 1, 2, 2, 2, 3, 3, 3, 3, 3, 4]
    assert [root_up(n, 3) for n in (1, 3, 4, 12, 13)] == [1, 1, 2, 2, 3]


def test_the_limit_on_bits_is_sharp():
    assert limited(Fraction(2**65536 - 1, 2**65535)) > 1
    for value in -(2**65536), Fraction(1, 2**65536):
        with pytest.raises(Refused):
            limited(value)


def nested(depth, filler=""):
    return ('{"a": [' + filler + "[], " * 70 + "[" * (depth - 2) + "]" * (depth - 1) + "}").encode()


@pytest.mark.parametrize("filler", ["", '"[[[[",', r'"\"[[[[",', r'"\\", "[[[[",', '"]]]]",'])
def test_the_limit_on_nesting_is_sharp_and_sees_through_strings(filler):
    assert parse_line(nested(64, filler))
    with pytest.raises(Refused):
        parse_line(nested(65, filler))


def test_the_limits_on_digits_and_brackets_hold_in_the_shortest_lines():
    assert parse_line(b'{"a":%s}' % (b"9" * 1000))
    for line in b"9" * 1001, b"[" * 33 + b"{" * 32, b'{"a":1e1001}':
        with pytest.raises(Refused):
            parse_line(line)


ASSUMED = between(supply=1) | {"assumptions": ["π is p²"], "position": [1.5, 100.0]}
PROOF = header(ASSUMED), tree(), combine(FALSE, flow1=1)
PLAIN = encoded(PROOF)
RESPELLED = "\n".join(
    json.dumps(line, sort_keys=True, ensure_ascii=False, separators=(" , ", "\t:"))
    for line in PROOF
)


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(PLAIN),
        b"\xef\xbb\xbf" + PLAIN.replace(b"\n", b"\r\n"),
        PLAIN.replace(b"\n", b" \n\n"),
        PLAIN.replace(b"1.5", b"0.150e1").replace(b'"kind"', b'"\\u006bind"'),
        RESPELLED.encode(),
    ],
    ids=["gzip", "Windows", "blank lines", "escapes", "sorted keys"],
)
def test_every_spelling_gets_the_same_verdict_and_hash(data):
    verdict = check_bytes(data)
    assert verdict.verified
    assert verdict.instance_sha256 == check_bytes(PLAIN).instance_sha256


@pytest.mark.parametrize(
    ("data", "line", "reason"),
    [
        (b"", 1, "not JSON"),
        (b"[]", 1, "must be an object"),
        (PLAIN.decode().encode("utf-16"), 1, "UTF-8"),
        (PLAIN.replace(b'"unit": 1', b'"a": 0, "unit": 1, "unit": 1'), 2, "'unit' stands twice"),
        (PLAIN.replace(b'"unit": 1', b'"unit": Infinity'), 2, "not a number"),
        (PLAIN + b"\0", 4, "not JSON"),
        (gzip.compress(PLAIN)[:-8] + bytes(8), 4, "damaged"),
    ],
    ids=range(7),
)
def test_malformed_files_are_rejected(data, line, reason):
    verdict = check_bytes(data)
    assert (verdict.exit_status, verdict.line) == (1, line)
    assert reason in verdict.reason


def test_the_limit_on_lines_is_sharp_and_no_line_is_read_in_halves(monkeypatch):
    for module in lines, proof:
        monkeypatch.setattr(module, "MAX_LINE_BYTES", 1000)
    first, second, third = PLAIN.splitlines()
    assert check_bytes(
        b"\n".join([first.ljust(999), b" " * 999, second.ljust(999), third])
    ).verified
    for parts in (
        [first.ljust(1000), second, third],
        [b"\xef\xbb\xbf" + first.ljust(998) + second, third],
        [first, second.ljust(1000), third],
        [first, b" " * 1001 + second, third],
    ):
        assert check_bytes(b"\n".join(parts)).exit_status == 3


def test_the_limit_on_brackets_is_sharp(monkeypatch):
    monkeypatch.setattr(lines, "MAX_BRACKETS", 3)
    assert parse_line(b'{"a": [{}]}')
    with pytest.raises(Refused):
        parse_line(b'{"a": [{}, []]}')


def test_the_limit_on_depth_is_sharp(monkeypatch):
    monkeypatch.setattr(box, "MAX_DEPTH", 3)
    for depth, status in (3, 0), (4, 3):
        steps = [branch("p0", 1)] * depth + [PROOF[2]] * (depth + 1)
        assert check(*PROOF[:2], *steps).exit_status == status


def test_deep_trees_and_cases_need_no_stack():
    depth = 5 * sys.getrecursionlimit()
    verdict = check(*PROOF[:2], *[branch("p0", 1)] * depth, *[PROOF[2]] * (depth + 1))
    assert (verdict.verified, verdict.nodes) == (True, 2 * depth + 1)
    instance = between(arc("a", "uv"), supply=10)
    cases = [split("a", 0)] * depth + [cut("u", closes=True)] * (depth + 1)
    assert check(header(instance), tree(), certificate(instance, cases) | FALSE).verified


def test_memory_does_not_follow_the_length_of_the_file():
    def peak(depth):
        steps = [define("D", p0=1), combine(row(99, D=1)), PROOF[2]]
        for _ in range(depth):
            steps = [branch("p0", 1), *steps, *steps]
        data = encoded([*PROOF[:2], *steps])
        tracemalloc.start()
        verified = check_bytes(data).verified
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert verified
        return size

    assert peak(10) < peak(6) + 20_000


# Each is about 3,300 bits long and nearly coprime to the others, so 30 of them exceed the limit.
AWKWARD = [Fraction(1, 10**999 + index) for index in range(30)]
STEEP = between(
    arc("a", "uv", "1e-9", (1, 1), gamma="1e-999"),
    arc("b", "vu", 0, (1, 1), gamma="1e-999"),
    u=(0, 1),
    v=(1, 1),
)
CHAIN = network(
    [node(f"n{i}") for i in range(31)],
    [arc(f"a{i}", (f"n{i}", f"n{i + 1}"), gamma="1e999") for i in range(30)],
)
FAN = between(*(arc(f"a{i}", "uv", flow=(0, end)) for i, end in enumerate(AWKWARD)))
ROUND = [leg("a"), leg("b")] * 15
GROWING = {
    "definitions": (
        *PROOF[:2],
        define("d0", p0=1),
        *(define(f"d{i + 1}", **{f"d{i}": "1e999"}) for i in range(30)),
    ),
    "a sum over the box": (header(FAN), tree(), combine(FALSE, flow1=1)),
    "a sum of rows": (
        header(between(costs={"s": 1}, logic=[({"s": 0}, end) for end in AWKWARD])),
        tree(),
        combine(FALSE, **{f"logic{i}": 1 for i in range(30)}),
    ),
    "a sum of rows without an integer": (
        header(between(logic=[({}, end) for end in AWKWARD])),
        tree(),
        combine(FALSE, **{f"logic{i}": 1 for i in range(30)}),
    ),
    "the step of costs": (
        header(between(costs={f"s{i}": c for i, c in enumerate(AWKWARD)}), "bounded", 1),
        tree(),
    ),
    "a cut": (header(FAN, "prunes"), certificate(FAN, [cut("u")])),
    "a path": (
        header(STEEP, "prunes"),
        certificate(STEEP, [path("u", *ROUND, leg("a"))], q=(1, 1), p=(2, 0)),
    ),
    "a circuit": (
        header(STEEP, "prunes"),
        certificate(STEEP, [circuit("u", *ROUND)], q=(0, 0), p=(2, 0)),
    ),
    "a mesh": (
        header(CHAIN, "prunes"),
        certificate(
            CHAIN,
            [path("n0", mesh([f"n{i + 1}" for i in range(30)], "n30"))],
            q=[0] * 30,
            p=[0] * 31,
        ),
    ),
}


@pytest.mark.parametrize("name", GROWING)
def test_numbers_that_grow_inside_a_rule_are_refused(name):
    verdict = check(*GROWING[name])
    assert verdict.exit_status == 3
    assert "grown beyond" in verdict.reason


UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from certgas_checker.cli import main
raise SystemExit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_bombs_are_refused_in_2_gb(tmp_path):
    bombs = {
        "exponent": encoded([header(between(), "bounded", "1e999999999")]),
        "nested": b"[" * 10**6,
        "longer": gzip.compress(b" " * 10**6) * 800,
        "digits": b'{"version": %s}' % (b"9" * 10**6),
    }
    for index, data in enumerate(bombs.values()):
        (tmp_path / str(index)).write_bytes(data)
    command = [sys.executable, "-S", "-B", "-c", UNDER_A_CAP, "--json", *sorted(tmp_path.iterdir())]
    result = subprocess.run(command, cwd=ROOT / "checker", capture_output=True, check=False)
    assert (result.returncode, result.stderr) == (3, b"")
    for word, line in zip(bombs, result.stdout.splitlines(), strict=True):
        assert word in json.loads(line)["reason"]
