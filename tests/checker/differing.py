"""The checkers on mutated proofs: ``python -m tests.checker.differing COUNT [SEED]``.

The originals are the SPEC's examples, the stored proofs, and the cases of the tables. A case that
ends before its tree does still shows whether its last step was accepted, by the verdict's line.
"""

import gzip
import importlib
import json
import re
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from random import Random

from certgas_checker import check_file
from tests.checker.building import encoded
from tests.checker.extracted import BUILT, Extracted
from tests.checker.test_certificates import PROOFS
from tests.checker.test_fuzzing import places, replaced
from tests.checker.test_spec import EXAMPLES
from tests.checker.twin import Twin

TABLES = "combine comparison curve further header leaf ranges rows scopes switched versions witness"
ODD_VALUES = (None, True, False, 0, 1, -1, 1.0, "", "0", "1", "-1", "1/0", "\ud800", [], {}, [[]])
ODD_BYTES = (
    *(bytes([byte]) for byte in b'\0\t\n\v\f\r "\\,:[]{}-+.0e\x1f\x7f\x80\xff'),
    *rb"\u0030 \ud83d \/ 1e999 E-7 -0 NaN".split(),
    *(text.encode() for text in "\ufeff\xa0\u2028\U0001f525"),
    b"\xed\xa0\x80",
)


def originals():
    """Small proofs as lists of lines, and those that the solver wrote."""
    small, real = [steps for _, steps in EXAMPLES] * 5, []
    for path in PROOFS:
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        (real if path.suffix == ".gz" else small).extend(
            [[*map(json.loads, data.splitlines())]] * 15
        )
    for name in TABLES.split():
        for test in vars(importlib.import_module(f"tests.checker.test_{name}")).values():
            for mark in getattr(test, "pytestmark", ()):
                if mark.args[0] == ("lines", "reason"):
                    for lines, reason in (case.values for case in mark.args[1]):
                        small += [json.loads(json.dumps(lines))] * (3 if reason is None else 1)
    return small, real


def value_at(lines, place):
    for key in place:
        lines = lines[key]
    return lines


def nudged(rng, value):
    """A number near this one, which tends to keep a step well formed and to test its arithmetic."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        far = value + rng.choice((1, -1)) * (abs(value) >> rng.randrange(40))
        return rng.choice((value + 1, value - 1, -value, 0, far, far))
    if isinstance(value, str) and re.fullmatch(r"[-+0-9./]+(e-?[0-9]{1,2})?", value):
        with suppress(ValueError, ZeroDivisionError):
            old = Fraction(value)
            step = Fraction(rng.choice((1, -1)), rng.choice((1, 3, 10**9, 10**30)))
            return str(rng.choice((old + step, old * (1 + step), -old, 0)))
    return None


def changed(rng, lines, others):
    """One value, key or line changed. New keys and values come from this proof or another."""
    at = rng.choice((len(lines) - 1, rng.randrange(len(lines))))
    everywhere, kind = list(places(lines[at])), rng.random()
    if kind < 0.05 or not everywhere:
        rest = lines[:at] + lines[at + 1 :]
        return rng.choice((rest or lines, [*lines[:at], rng.choice(lines), *lines[at:]]))
    place, donor = rng.choice(everywhere), rng.choice(rng.choice((lines, rng.choice(others))))
    gifts = list(places(donor))
    if kind < 0.55:
        near = [(each, nudged(rng, value_at(lines[at], each))) for each in everywhere]
        place, value = rng.choice([each for each in near if each[1] is not None] or near)
    elif kind < 0.7 or not gifts:
        value = rng.choice((..., ..., ..., rng.choice(ODD_VALUES), rng.choice(ODD_VALUES)))
    else:
        gift = rng.choice([each for each in gifts if len(each) == len(place)] or gifts)
        value = rng.choice((value_at(donor, gift),) * 3 + (rng.choice(ODD_VALUES),))
        if kind < 0.85 and isinstance(place[-1], str):
            place = (*place[:-1], rng.choice((str(gift[-1]), str(gift[-1]), "note")))
    return [*lines[:at], replaced(lines[at], place, value), *lines[at + 1 :]]


def mutant(rng, small, real):
    lines = rng.choice(real if rng.random() < 0.02 else small)
    if len(lines) > 30:
        lines = lines[: rng.randrange(2, len(lines) + 1)]
    if rng.random() < 0.88:
        for _ in range(rng.choice((1, 1, 1, 1, 1, 2, 3))):
            lines = changed(rng, lines, small)
        return encoded(lines)
    data = encoded(lines)
    if rng.random() < 0.4:
        cut = rng.randrange(len(data))
        members = (
            gzip.compress(part, rng.choice((0, 1, 9)), mtime=0) for part in (data[:cut], data[cut:])
        )
        data = bytes(rng.randrange(3)).join(members)
    ends = [match.end() for match in re.finditer(b"^|\n", data)]
    at = rng.choice((rng.choice(ends), rng.randrange(len(data)), rng.randrange(len(data))))
    return data[:at] + rng.choice((b"", *ODD_BYTES)) + data[at + rng.randrange(2) :]


def compare(others, count, seed, folder):
    """Counts the outcomes, and keeps each file on which the checkers disagree in `folder`."""
    rng, (small, real), counts, faults = Random(seed), originals(), Counter(), []
    for number in range(count):
        path, exact = folder / f"{seed}-{number}.jsonl", rng.random() < 0.05
        path.write_bytes(data := mutant(rng, small, real))
        verdict = check_file(path, exact=exact)
        unfinished = verdict.line == data.count(b"\n") + 1 and data.endswith(b"}\n")
        counts["unfinished" if unfinished else verdict.exit_status] += 1
        try:
            for other in others:
                other.assert_agrees(path, verdict, exact=exact)
            path.unlink()
        except AssertionError as fault:
            faults.append(f"{path}: {fault}")
    return counts, faults


if __name__ == "__main__":
    with Twin() as running:
        seed = int(sys.argv[2]) if sys.argv[2:] else 0
        others = [running, Extracted()] if BUILT else [running]
        counts, faults = compare(others, int(sys.argv[1]), seed, Path(tempfile.mkdtemp()))
    print(*faults, f"By exit status: {dict(counts)}. Disagreements: {len(faults)}.", sep="\n")
    sys.exit(bool(faults))
