"""`audit`: verify a bag with the installed checker. Nothing in the bag is run or imported."""

import datetime
import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

from certgas.auditing import Match
from certgas.auditing.filing import Filing
from certgas.auditing.options import demanded
from certgas.bags import contents, manifests, signing
from certgas.bags.contents import BagError
from certgas.bags.proofs import (
    CheckedProof,
    CheckedProofs,
    bag_inputs,
    representative,
    verified_lines,
)
from certgas.options.keywords import takes_options
from certgas.options.readers import ReaderKeywords
from certgas.proof.reading import Verdict
from certgas.proof.standalone import build_page, build_pyz, build_verified_source
from certgas.proof.verified import CONFIRMED, VerifiedChecker
from certgas.support.errors import InputError
from certgas.support.files import sha256
from certgas.support.paths import StrPath
from certgas.support.wording import listing, plain, quoted


@dataclass
class Audit:
    """The result of `audit`. An audit stops at the first fault, and later fields then stay None."""

    bag: Path
    exit_status: int = 3
    reason: str | None = None
    files: int | None = None
    """The number of files, once all have been found to agree with the manifests."""
    signature: str | None = None
    """It is ``unsigned``, ``intact`` (signer unknown) or ``trusted`` (by an allowed signer)."""
    key: str | None = None
    signer: str | None = None
    claims: list[CheckedProof] = field(default_factory=list, repr=False)
    """The ``verdict`` and ``match`` of each proof, up to the first that fails."""
    left_out: list[str] = field(default_factory=list)
    """Files that lay among the inputs and were not packed, according to the bag itself."""
    same_checker: bool | None = None
    """Whether the bag's own checker is the installed one, byte for byte."""
    same_page: bool | None = None
    """Whether its checker for a browser is the installed one. A bag of release 1 gives None."""
    same_tables: bool | None = None
    """Whether its tables are those that the installed certgas exports, or None if it has none."""
    signed_as_of: datetime.date | None = None
    """The day for which the signer's key was found valid, unless that is today."""
    date_from: str | None = None
    """Whose word that day is: the ``auditor``'s, or the ``signer``'s own in the bag."""
    filing: Filing = field(default=Filing(()), repr=False)
    """What the proofs show together."""
    same_verified_source: bool | None = None
    """Whether its source of the verified checker is the installed one, or None if it has none."""
    verified_checker: bool | None = None
    """Whether the verified checker has confirmed every proof, or None if it was not asked."""

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on the proof that fails, or else on the first."""
        return representative(self.claims).verdict if self.claims else None

    @property
    def match(self) -> Match | None:
        return representative(self.claims).match if self.claims else None

    @property
    def verified(self) -> bool:
        return self.exit_status == 0

    def to_json(self) -> dict[str, Any]:
        """The keys of ``certgas check --json``, about the whole bag, and those of the audit."""
        claims = self.claims or [CheckedProof(Verdict(str(self.bag)), None)]
        claim = representative(claims).to_json()
        if claim["against"]:
            claim["against"]["unread"] += self.left_out
        if any(each.verdict.plan_exact is False for each in self.claims):
            claim["plan_exact"] = False
        own = ("verified", "exit_status", "reason", "files", "signature", "key", "signer")
        same = ("same_checker", "same_page", "same_tables", "same_verified_source")
        return (
            claim
            | {name: getattr(self, name) for name in (*own, *same)}
            | {"bag": str(self.bag), "proofs": [each.to_json() for each in self.claims]}
            | {"signed_as_of": self.signed_as_of and str(self.signed_as_of)}
            | {"date_from": self.date_from, "verified_checker": self.verified_checker}
            | self.filing.to_json()
            | {"caveats": [*self.filing.caveats, *self._unconfirmed()] * self.verified}
            | ({} if self.claims else {"proof": None})
        )

    def lines(self) -> list[str]:
        """What ``certgas audit`` prints."""
        if not self.verified:
            word = "REJECTED" if self.exit_status == 1 else "NOT CHECKED"
            compared = self.match.lines if self.match and not self.match.matches else ()
            return [plain(f"{self.bag}: {word}: {self.reason}"), *(f"  {c}" for c in compared)]
        short, long = self._signing()
        first, *claims = verified_lines(self.bag, self.claims, self.filing, short)
        findings, checker = [CONFIRMED] if self.verified_checker else [], _same(self.same_checker)
        if self.left_out:
            names = listing(self.left_out, most=50)
            findings.append(f"Among the inputs, but neither read nor packed: {names}.")
        findings += [
            f"Files: all {self.files} are as the manifests list them, and there are no others.",
            f"Signature: {long}",
            f"The bag's own checker was not run. It is {checker} the installed one.",
        ]
        if self.same_page is not None:
            findings.append(f"Its page for a browser is {_same(self.same_page)} the installed one.")
        if self.same_verified_source is not None:
            source = _same(self.same_verified_source)
            findings.append(f"Its source of the verified checker is {source} the installed one.")
        if self.same_tables is not None:
            tables = _same(self.same_tables)
            findings.append(f"Its tables are {tables} those that are exported now.")
        findings.append(
            "report.html, README.txt and SPEC.md were not checked: `certgas report` makes a fresh "
            "page."
        )
        first = ", ".join([first, *self._unconfirmed()])
        return [first, *claims, *(plain(f"  {each}") for each in findings)]

    def _unconfirmed(self) -> list[str]:
        """What a reader of the bag may rely on, though the audit does not vouch for it."""
        same = {
            "tables": self.same_tables,
            "checker": self.same_checker,
            "checker page": self.same_page,
            "verified checker's source": self.same_verified_source,
        }
        altered = (f"{part} NOT confirmed" for part, is_same in same.items() if is_same is False)
        return [*altered, "report not checked"]

    def _signing(self) -> tuple[str, str]:
        if self.signature == "trusted":
            short, long = f"signed by {self.signer}", f"by {self.signer}, with the key {self.key}."
            if self.date_from == "signer":
                short += f" with an expired key, as of {self.signed_as_of} on the signer's own word"
                long += (
                    f" That key is no longer allowed, but was on {self.signed_as_of}. The date is "
                    "the bag's own, and whoever holds the key could have backdated it. Give "
                    "--as-of with the day on which you received the bag."
                )
            elif self.date_from:
                short += f" as of {self.signed_as_of} on the auditor's word"
            return short, long
        if self.signature == "intact":
            advice = "Whose key that is was not checked: give --signers."
            return "signer not checked", f"intact, by the key {self.key}. {advice}"
        return "unsigned", "none. The bag is unsigned, so nothing shows who made or changed it."


def _same(is_same: bool | None) -> str:
    return "the same as" if is_same else "NOT the same as"


@takes_options
def audit(
    bag: StrPath,
    *,
    signers: StrPath | None = None,
    as_of: datetime.date | str | None = None,
    exact: bool = False,
    verified: bool = False,
    **options: Unpack[ReaderKeywords],
) -> Audit:
    """Verify a bag's files, its signature, its proofs, and that they are about its inputs.

    With `signers`, a file of allowed signers as for ``ssh-keygen``, the bag must be signed by one
    of them, with a key that was valid on the day `as_of`. By default that is today, or else the
    date in the bag. `exact`, `verified` and `options` are as for `check`. A bad bag raises
    nothing: see ``Audit.verified``.
    """
    result = Audit(Path(bag))
    demanded(options, [result.bag])
    if as_of is not None:
        if signers is None:
            raise InputError("--as-of says when a signer's key must be valid. Give --signers too.")
        if (day := _past_day(str(as_of))) is None:
            raise InputError(f"--as-of is {quoted(as_of)}. Give a day up to today, as YYYY-MM-DD.")
        result.signed_as_of, result.date_from = day, "auditor"
    confirming = VerifiedChecker() if verified else None
    try:
        _verify(result, None if signers is None else Path(signers), exact, options)
        if confirming:
            _confirm(result, confirming)
    except BagError as error:
        result.exit_status, result.reason = error.exit_status, str(error)
    except OSError as error:
        result.exit_status = 2
        result.reason = f"{error.filename} cannot be read ({error.strerror})"
    else:
        result.exit_status = 0
    return result


def _verify(result: Audit, signers: Path | None, exact: bool, options: ReaderKeywords) -> None:
    if result.bag.is_file():
        raise BagError("a bag is a folder, and this is a file. If it is a zip, unpack it first", 2)
    if signers is not None:
        signers.open("rb").close()
    if result.bag.is_dir() and not os.path.lexists(result.bag / contents.DECLARATION):
        inner = sorted(result.bag.glob(f"*/{contents.DECLARATION}"))
        hint = f". There is one in {inner[0].parent}" if inner else ""
        raise BagError(f"missing files: {contents.DECLARATION}, so this folder is not a bag{hint}")
    files = manifests.find_files(result.bag)
    manifests.verify_files(files)
    result.files = len(files)
    _verify_signature(result, files, signers)
    if contents.LEFT_OUT in files:
        result.left_out = manifests.read_lines(files, contents.LEFT_OUT)

    try:
        claims = _verify_proofs(result, files, exact, options)
    except InputError as error:
        raise BagError(f"its inputs cannot be read: {error}") from None
    manifests.verify_description(files, contents.description([c.verdict for c in result.claims]))
    # Like its checker, a bag's tables may be those of another release, so they cannot fail it.
    if held := {n: files[n].read_bytes() for n in contents.TABLE_FILES.values() if n in files}:
        # Release 2 wrote no coordinates.
        result.same_tables = held in map(claims.table_files, ((), ("x", "y")))
    installed = hashlib.sha256(build_pyz()).hexdigest()
    result.same_checker = sha256(files[contents.CHECKER]) == installed
    if contents.PAGE in files:
        result.same_page = sha256(files[contents.PAGE]) == hashlib.sha256(build_page()).hexdigest()
    if contents.VERIFIED_SOURCE in files:
        installed = hashlib.sha256(build_verified_source()).hexdigest()
        result.same_verified_source = sha256(files[contents.VERIFIED_SOURCE]) == installed


def _confirm(result: Audit, confirming: VerifiedChecker) -> None:
    for verdict, _ in result.claims:
        confirming.confirm(verdict)
        result.verified_checker = verdict.verified
        if not verdict.verified:
            raise BagError(f"{Path(verdict.proof).name}: {verdict.reason}", verdict.exit_status)


def _verify_proofs(
    result: Audit, files: manifests.Files, exact: bool, options: ReaderKeywords
) -> CheckedProofs:
    names = contents.proofs_among(files)
    claims, filed = CheckedProofs(several=len(names) > 1), bag_inputs(result.bag, options)
    for name in names:
        verdict, match = claim = claims.check(name, files[name], filed, exact=exact)
        result.claims.append(claim)
        if not verdict.verified:
            where = f"{name}: " if claims.several else ""
            if not match:
                where = f"{name if claims.several else 'the proof'}, at line {verdict.line}: "
            raise BagError(f"{where}{verdict.reason}", verdict.exit_status)
    result.filing = claims.filing()
    if misfit := result.filing.reject_misfit():
        raise BagError(f"{names[misfit.number - 1]}: {misfit.verdict.reason}")
    return claims


def _verify_signature(result: Audit, files: manifests.Files, signers: Path | None) -> None:
    if contents.SIGNATURE not in files:
        result.signature = "unsigned"
        if signers is not None:
            raise BagError("the bag is unsigned, but --signers demands a signature")
        return
    message = manifests.read_tag_file(files, contents.TAG_MANIFEST)
    signature = files[contents.SIGNATURE]
    result.key = signing.signing_key(message, signature)
    if signers is None:
        result.signature = "intact"
        return
    result.signer = signing.signer(message, signature, signers, result.signed_as_of)
    if result.signer is None and result.signed_as_of is None:
        dates = [
            s for s in manifests.read_lines(files, contents.INFO) if s.startswith(contents.DATE)
        ]
        day = _past_day(dates[0].removeprefix(contents.DATE)) if len(dates) == 1 else None
        if day and (name := signing.signer(message, signature, signers, day)):
            result.signer, result.signed_as_of, result.date_from = name, day, "signer"
    if result.signer is None:
        when = f" on {result.signed_as_of}" if result.signed_as_of else ", now or on the bag's date"
        raise BagError(
            f"wrong signer: {signers} does not allow the key {result.key} to sign for "
            f"{signing.NAMESPACE}{when}"
        )
    result.signature = "trusted"


def _past_day(text: str) -> datetime.date | None:
    with suppress(ValueError):
        day = datetime.datetime.fromisoformat(text).date()
        # ssh-keygen knows no time before 1970, and the auditor's today may be ahead of UTC.
        latest = datetime.datetime.now(datetime.UTC).date() + datetime.timedelta(days=1)
        return day if day.year > 1970 and day <= latest else None
    return None
