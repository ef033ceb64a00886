"""`check`: the checker's verdict on a proof, and whether it is about given files."""

from pathlib import Path
from typing import Unpack

from certgas.auditing import InputFiles
from certgas.options.keywords import takes_options
from certgas.options.readers import ReaderKeywords
from certgas.options.run_limits import RunLimits
from certgas.proof.reading import Verdict
from certgas.proof.verified import VerifiedChecker
from certgas.support.paths import Paths, StrPath, as_paths


@takes_options
def check(
    proof: StrPath,
    *,
    expect: str | None = None,
    against: Paths = (),
    exact: bool = False,
    verified: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[ReaderKeywords],
) -> Verdict:
    """Check a proof in exact arithmetic. A bad proof raises nothing: see ``Verdict.verified``.

    `expect` demands a kind of claim, and `against` that the proof is about those input files.
    If any of the readers' options is given, the proof must have been made with just those. `exact`
    rejects a plan that only holds within a tolerance. With `verified`, the checker that is proved
    sound in Coq must confirm the verdict; InputError says how to build it if it is not built.
    `jobs` processes, or the Dask cluster at `scheduler`, share the check of a large proof.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> proof = certgas.solve(NETWORK).proof
    >>> certgas.check(proof).verified, certgas.check(proof, expect="infeasible").verified
    (True, False)
    """
    confirming = VerifiedChecker() if verified else None
    with RunLimits(jobs=jobs, scheduler=scheduler).workers():
        verdict = InputFiles(as_paths(against), options).check(Path(proof), expect, exact)[0]
    if confirming:
        confirming.confirm(verdict)
    return verdict
