"""The verified checker against the Python checker: ``python -m benchmarks.verified PROOF...``."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from tests.checker import measuring
from tests.checker.extracted import RUN

_PYTHON = [sys.executable, "-m", "certgas_checker"]
_VERIFIED = ["sh", str(RUN)]


def measured(command: list[str], proof: Path) -> tuple[float, float]:
    """Processor seconds and peak MiB of the whole command, which must verify the proof."""
    # The peak that wait4 reports includes this process's own. So the checker gets standard input
    # as a second proof, and its own peak is read while it waits for that.
    arguments = [*command, "--json", str(proof), "/dev/stdin"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        if not re.search(rb'"verified": ?true', verdict := process.stdout.readline()):
            raise click.ClickException(f"{proof} is not verified: {verdict.decode()}")
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.stdin.close()
        usage = os.wait4(process.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def compare(name: str, proof: Path, runs: int) -> None:
    (python, its_memory), (verified, memory) = (
        min(measured(command, proof) for _ in range(runs)) for command in (_PYTHON, _VERIFIED)
    )
    times = f"{python:.2f} | {verified:.2f} | {verified / python:.2f}"
    click.echo(f"| {name} | {times} | {its_memory:.0f} | {memory:.0f} |")


@click.command()
@click.argument("proofs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--runs", type=click.IntRange(1), default=3, help="The best of so many counts.")
@click.option("--grow", is_flag=True, help="Also repeat the first tree, and make up large proofs.")
def main(proofs: tuple[Path, ...], runs: int, grow: bool) -> None:
    """Print each checker's processor time and memory on PROOFS, as a table."""
    subprocess.run([*_VERIFIED, "--build"], check=True)
    click.echo("| Proof | Python, s | Verified, s | Ratio | Python, MiB | Verified, MiB |")
    click.echo("|---|---|---|---|---|---|")
    for proof in proofs:
        compare(proof.name.partition(".")[0], proof, runs)
    makers = (
        ("copies of the first tree", lambda n: measuring.repeated(proofs[0], n), (10, 100)),
        ("levels of branches", measuring.deep, (10_000, 100_000)),
        ("nodes in one mesh", measuring.looped_chain, (4_000,)),
        ("nodes in a witness", lambda length: measuring.nominations(0, length), (2_000,)),
        ("further nominations", measuring.nominations, (50, 500)),
    )
    with tempfile.NamedTemporaryFile() as grown:
        for name, make, sizes in makers if grow else ():
            for size in sizes:
                Path(grown.name).write_bytes(make(size))
                compare(f"{size:,} {name}", Path(grown.name), runs)


if __name__ == "__main__":
    main()
