"""The proof file: JSON Lines, compressed when its name ends in ``.gz``."""

import gzip
import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

from certgas.model.instance import Instance
from certgas.model.instance_json import VERSION
from certgas.model.point import Plan
from certgas.proof.certificate import Certificate
from certgas.support.files import atomic_write
from certgas.support.rationals import rational_text

_IN_MEMORY = 2**24


def json_line(value: Mapping[str, Any]) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def nomination_line(instance: Instance, plan: Plan) -> bytes:
    stated = {"instance": instance.to_json(VERSION), "plan": plan.to_json(instance)}
    return json_line({"step": "nomination", **stated})


@contextmanager
def proof_stream(path: Path) -> Iterator[IO[bytes] | gzip.GzipFile]:
    with (
        atomic_write(path) as raw,
        # No name and no time in the gzip header: the same proof is the same bytes.
        gzip.GzipFile("", "wb", 3, raw, mtime=0)
        if path.suffix == ".gz"
        else nullcontext(raw) as stream,
    ):
        yield stream


def write_proof(
    path: Path,
    instance: Instance,
    kind: str,
    body: Iterable[bytes] = (),
    lower_bound: Fraction | None = None,
    plan: Plan | None = None,
    further: Iterable[bytes] = (),
) -> None:
    """Write the first line, each `further` nomination's line, and `body`, in whole lines.

    The further plans must agree with `plan` on the switches of ``instance.design``, by id.
    """
    claim = {"kind": kind}
    if lower_bound is not None:
        claim["lower_bound"] = rational_text(lower_bound)
    header: dict[str, Any] = {"format": "certgas-proof", "version": VERSION}
    header |= {"instance": instance.to_json(VERSION), "claim": claim}
    if plan is not None:
        header["plan"] = plan.to_json(instance)
    # Line 1 gives their number, so they wait until they are counted.
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as nominations, proof_stream(path) as stream:
        for count, line in enumerate(further, 1):
            nominations.write(line)
            design = [instance.switches[s].id for s in (*instance.design, *instance.energy)]
            header["further"] = {"count": count, "design": design}
        stream.write(json_line(header))
        nominations.seek(0)
        shutil.copyfileobj(nominations, stream)
        for chunk in body:
            stream.write(chunk)


def write_prunes(path: Path, instance: Instance, prunes: Sequence[tuple[int, Certificate]]) -> None:
    """Write certificates, each with the number of the node that it closes, as a proof."""
    steps = [{"step": "comparison", "node": node, **found.to_json()} for node, found in prunes]
    end = {"step": "end", "count": len(steps)}
    write_proof(path, instance, "prunes", map(json_line, [*steps, end]))
