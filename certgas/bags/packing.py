"""`archive`: proofs, their inputs and all that it takes to check them, as one bag."""

import datetime
import json
import os
import platform
import re
import shutil
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field
from importlib import metadata, resources
from pathlib import Path
from string import Template
from typing import Any, Unpack

from certgas.auditing import InputFiles, Match, verdict_lines
from certgas.auditing.filing import Filing
from certgas.bags import contents, manifests, signing
from certgas.bags.proofs import CheckedProof, CheckedProofs, bag_inputs, verified_lines
from certgas.formats.sources import input_files
from certgas.model.instance_json import VERSION as FORMAT_VERSION
from certgas.options.keywords import takes_options
from certgas.options.readers import ReaderKeywords
from certgas.proof.reading import Verdict
from certgas.proof.standalone import build_page, build_pyz, build_verified_source, spec_text
from certgas.support.errors import InputError, unwritable
from certgas.support.files import rename_patiently
from certgas.support.outputs import require_fitting_ending
from certgas.support.paths import Paths, StrPath, as_paths, as_proofs, safe_name
from certgas.support.version import VERSION

_LIBRARIES = ("highspy", "networkx", "numpy", "openpyxl", "pyscipopt", "scipy", "sympy")
_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class Archive:
    """The result of `archive`."""

    verdict: Verdict
    """The verdict on the proof that is rejected, or else on the first."""
    path: Path | None
    """The bag that was written, or None unless every proof is verified."""
    match: Match | None
    key: str | None = None
    """The type and fingerprint of the key that signed it."""
    claims: Sequence[CheckedProof] = field(default=(), repr=False)
    """The ``verdict`` and ``match`` of each proof, up to the first that is rejected."""
    filing: Filing = field(default=Filing(()), repr=False)
    """What the proofs show together."""

    def to_json(self) -> dict[str, Any]:
        return CheckedProof(self.verdict, self.match).to_json() | {
            "bag": self.path and str(self.path),
            "key": self.key,
            "proofs": [claim.to_json() for claim in self.claims],
            **self.filing.to_json(),
        }

    def lines(self) -> list[str]:
        """What ``certgas archive`` prints."""
        if self.path is None:
            return verdict_lines(self.verdict, self.match)
        signed = f"signed with the key {self.key}" if self.key else "unsigned"
        name = self.path if self.claims[1:] else self.verdict.proof
        return [*verified_lines(name, self.claims, self.filing), f"Wrote {self.path}, {signed}."]


@takes_options
def archive(
    proof: Paths,
    out: StrPath,
    *,
    against: Paths,
    sign: StrPath | None = None,
    **options: Unpack[ReaderKeywords],
) -> Archive:
    """Check the proofs of one study against its input files, and pack all into the folder `out`.

    `proof` is one proof or several, and a folder stands for those in it. `sign` is an SSH private
    key, and `options` are as for `check`. The bag appears whole, or not at all if any proof is
    rejected. Raises InputError if `out` exists, or the inputs or the key cannot be used.
    """
    proofs, out = as_proofs(proof), Path(out)
    if not (inputs := as_paths(against)):
        raise InputError("A bag holds the proof's input files. Name them with --against.")
    filed = InputFiles(inputs, options)
    if sign is not None:
        signing.require_key(Path(sign))
    with _new_folder(out, filed.inputs) as bag:
        _copy_inputs(filed.inputs, bag / contents.INPUTS)
        claims, copies = CheckedProofs(several=len(proofs) > 1), bag_inputs(bag, options)
        for stem, path in zip(_stems(proofs), proofs, strict=True):
            # The copies are compared too, as an audit will compare them.
            name = stem + _ending(path)
            if not (claim := claims.check(name, path, filed, copies)).verdict.verified:
                return Archive(claim.verdict, None, claim.match, None, [*claims.by_name.values()])
            (bag / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(path, bag / name)
        every, filing = list(claims.by_name.values()), claims.filing()
        if misfit := filing.reject_misfit():
            return Archive(misfit.verdict, None, misfit.match, None, every)
        _write_enclosures(bag, claims, filed.inputs, options)
        _write_tag_files(bag, [claim.verdict for claim in claims.by_name.values()])
        key = None
        if sign is not None:
            message = (bag / contents.TAG_MANIFEST).read_bytes()
            (bag / contents.SIGNATURE).write_bytes(signing.sign(message, Path(sign)))
            key = signing.signing_key(message, bag / contents.SIGNATURE)
        _publish(bag, out)
    return Archive(every[0].verdict, out, every[0].match, key, every, filing)


def _stems(proofs: Sequence[Path]) -> list[str]:
    """Name the proofs in the bag. Numbers keep their order, and tell equal names apart."""
    if len(proofs) == 1:
        return [contents.ONLY_PROOF]
    digits = len(str(len(proofs)))
    names = (path.name.removesuffix(".gz").removesuffix(".jsonl") for path in proofs)
    return [f"{contents.PROOFS}/{n:0{digits}}-{safe_name(name)}" for n, name in enumerate(names, 1)]


def _ending(proof: Path) -> str:
    with suppress(OSError):
        if proof.is_file():
            with proof.open("rb") as stream:
                return ".jsonl.gz" if stream.read(len(_GZIP)) == _GZIP else ".jsonl"
    return ".jsonl"


@contextmanager
def _new_folder(out: Path, inputs: Sequence[Path]) -> Iterator[Path]:
    """Make a hidden folder beside `out`, and remove it afterwards unless it has been renamed."""
    partial = out.parent / f".{os.urandom(6).hex()}.partial"
    try:
        if out.is_symlink() or (out.exists() and (not out.is_dir() or any(out.iterdir()))):
            raise InputError(f"{out}: this exists, and a bag is never overwritten. Name a new one.")
        if out.resolve() == Path.cwd():
            raise InputError(f"{out}: this is the working folder. Name a new folder for the bag.")
        if any(out.resolve().is_relative_to(path.resolve()) for path in inputs):
            raise InputError(f"{out}: this lies inside an input folder. Put the bag elsewhere.")
        if not out.exists():
            require_fitting_ending(out, "a folder")
        partial.mkdir()
        yield partial
    except OSError as error:
        raise unwritable(out, error) from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _publish(bag: Path, out: Path) -> None:
    for path in manifests.find_files(bag).values():
        with path.open("r+b") as stream:
            os.fsync(stream.fileno())
    if out.exists():
        out.rmdir()
    rename_patiently(bag, out)


def _write_enclosures(
    bag: Path, claims: CheckedProofs, inputs: Sequence[Path], options: ReaderKeywords
) -> None:
    from certgas.reporting import report

    # The report is made from the copies of the proofs, which checks those.
    copies = [bag / name for name in claims.by_name]
    copied = report(copies, bag / contents.REPORT, against=inputs, **options)
    if not copied.path:
        raise InputError(
            f"The copies in the bag do not check ({copied.verdict.reason}). "
            "Give plain files that do not change meanwhile."
        )
    files = claims.table_files() | {
        contents.README: _readme(claims).encode(),
        contents.SPEC: spec_text().encode(),
        contents.VERSIONS: _versions().encode(),
        contents.CHECKER: build_pyz(),
        contents.PAGE: build_page(),
        contents.VERIFIED_SOURCE: build_verified_source(),
    }
    if claims.left_out:
        files[contents.LEFT_OUT] = "".join(f"{name}\n" for name in claims.left_out).encode()
    for name, content in files.items():
        (bag / name).parent.mkdir(exist_ok=True)
        (bag / name).write_bytes(content)


def _readme(claims: CheckedProofs) -> str:
    renamed = [claim._replace(verdict=copy(claim.verdict)) for claim in claims.by_name.values()]
    for claim, name in zip(renamed, claims.by_name, strict=True):
        claim.verdict.proof = name
    proofs = f"{contents.PROOFS}/*" if claims.several else renamed[0].verdict.proof
    template = Template((resources.files(__package__) / "README.txt").read_text(encoding="utf-8"))
    quoted = textwrap.TextWrapper(100, initial_indent="    | ", subsequent_indent="    |     ")
    verdict = "\n".join(map(quoted.fill, verified_lines(proofs, renamed, claims.filing())))
    return template.substitute(proof=proofs, proof_padded=proofs.ljust(24), verdict=verdict)


def _copy_inputs(inputs: Sequence[Path], folder: Path) -> None:
    """Copy each file that the readers read, once. A folder is copied without its other files."""
    copied: set[Path] = set()
    taken: set[str] = set()
    for source in sorted(inputs, key=Path.is_dir):
        own_name = Path(os.path.abspath(source)).name  # noqa: PTH100 (a link keeps its name)
        for file in input_files(source):
            if file.resolve() in copied:
                continue
            copied.add(file.resolve())
            parts = [own_name.lstrip(".") or "input", *file.relative_to(source).parts]
            target = wanted = Path(*map(_portable, parts))
            # Two inputs may share a name, and some file systems do not tell cases apart.
            for number in range(2, len(taken) + 3):
                if str(target).casefold() not in taken:
                    break
                target = str(number) / wanted
            taken.add(str(target).casefold())
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, folder / target)


def _portable(name: str) -> str:
    """Replace the characters that some file systems or readers of manifests cannot hold."""
    letters = "".join(c if c.isprintable() else "_" for c in unicodedata.normalize("NFC", name))
    return re.sub(r'[%\\:*?"<>|]|^ |[ .]$', "_", letters)


def _versions() -> str:
    libraries = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            libraries[name] = metadata.version(name)
    versions = {
        "certgas": VERSION,
        "proof_format": FORMAT_VERSION,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "libraries": libraries,
    }
    return json.dumps(versions, indent=2) + "\n"


def _write_tag_files(bag: Path, verdicts: Sequence[Verdict]) -> None:
    files = manifests.find_files(bag)
    info = [
        f"Bag-Software-Agent: certgas {VERSION}",
        f"{contents.DATE}{datetime.datetime.now(datetime.UTC).date()}",
        *contents.description(verdicts),
        f"Payload-Oxum: {manifests.oxum(files)}",
    ]
    (bag / contents.DECLARATION).write_bytes(contents.DECLARATION_TEXT.encode())
    (bag / contents.INFO).write_bytes("".join(f"{line}\n" for line in info).encode())
    (bag / contents.MANIFEST).write_bytes(manifests.manifest_text(files, files).encode())
    tags = manifests.manifest_text(manifests.find_files(bag), contents.TAG_FILES)
    (bag / contents.TAG_MANIFEST).write_bytes(tags.encode())
