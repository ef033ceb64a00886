"""``certgas check``."""

from pathlib import Path
from typing import Any

import click

from certgas.auditing import InputFiles, verdict_lines
from certgas.cli.options import (
    PATH,
    against_option,
    exact_option,
    given,
    is_input,
    json_option,
    proofs_and_inputs,
)
from certgas.cli.output import say_result
from certgas.proof.reading import CLAIMS
from certgas.support.errors import InputError
from certgas.support.files import atomic_write
from certgas.support.targets import require_writable


@click.command()
@click.argument("proofs", metavar="PROOF...", nargs=-1, type=PATH)
@against_option("Also confirm that the proof is about these inputs. It may be repeated.")
@click.option("--expect", type=click.Choice(CLAIMS), help="Reject any other kind of claim.")
@click.option(
    "--page", metavar="FILE.html", type=PATH, help="Write the checker for a browser, as one page."
)
@exact_option
@json_option
def command(
    proofs: tuple[Path, ...],
    against: tuple[Path, ...],
    expect: str | None,
    page: Path | None,
    exact: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """Check each PROOF in exact arithmetic.

    With --against, the readers' options reject a proof that was made with any others.

    Exit status: 0 verified, 1 rejected, 2 a file cannot be opened, 3 refused at a stated limit.
    """
    if page:
        if proofs or against or expect or exact or given(options):
            raise click.UsageError("--page only writes the page. Drop the proofs on it.")
        _write_page(page, as_json)
        return 0
    if not proofs:
        raise click.UsageError("Missing argument 'PROOF...'.")
    statuses = set()
    named, inputs = proofs_and_inputs(proofs, against, is_proof=lambda path: not is_input(path))
    filed = InputFiles(inputs, given(options))
    for proof in named:
        verdict, match = filed.check(proof, expect, exact)
        statuses.add(verdict.exit_status)
        result = verdict.to_json() | ({"against": match.to_json()} if match else {})
        say_result(result, verdict_lines(verdict, match), as_json)
    return max(statuses)


def _write_page(path: Path, as_json: bool) -> None:
    from certgas.proof.standalone import build_page

    # Otherwise `--page PROOF`, with the page's own name forgotten, would destroy the proof.
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the page's name must end in .html.")
    require_writable(path)
    with atomic_write(path) as stream:
        stream.write(build_page())
    advice = f"Wrote {path}. Open it in a browser, and drop a proof on it."
    say_result({"page": str(path)}, [advice], as_json)
