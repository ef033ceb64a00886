"""The file of one answer, in which a proof gives way only to one that is at least as strong."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.options.question import Question
from certgas.proof.reading import (
    Check,
    Gathering,
    Header,
    Verdict,
    opened,
    read_on_workers,
    read_proof,
)
from certgas.proof.stated import Part, Stated
from certgas.search.saved_state import SavedState
from certgas.support.errors import CertgasError, InputError
from certgas.support.files import move_into_place, partial_beside
from certgas.support.outputs import new_proof_file, set_aside
from certgas.support.paths import PROOF_SUFFIX

Wanted = Callable[[Question], Instance | None]
"""Gives the instance that a proof should be about, and may take figures from its question."""

Strength = tuple[Fraction | float, ...]
"""A proof is at least as strong as another if none of these figures is smaller."""

OTHER_PROOFS = "Proofs that do not hold for these inputs and options are"


class Proved(NamedTuple):
    verdict: Verdict
    header: Header


def checked(proof: Path, expect: str, further: Gathering | None = None) -> Proved:
    """Check a proof that has just been written. Its rejection is a fault of certgas."""
    verdict, header = read_proof(proof, expect, further=further)
    if header is None:
        raise CertgasError(
            f"{proof}: the checker did not accept this proof (line {verdict.line}: "
            f"{verdict.reason}), so nothing is proved. This is a fault of certgas."
        )
    return Proved(verdict, header)


def earlier_proof(
    proof: Path, wanted: Wanted, further: Gathering | None = None, check_steps: bool = True
) -> Proved | None:
    """Check a proof of an earlier run. Gives None unless it holds for the wanted instance.

    Without `check_steps` only its instance is compared, and the verdict is not in. A plan without
    a witness, as release 1 wrote them, shows no more than that a design nearly works.
    """
    from certgas.auditing.differences import first_difference

    others: list[Part] = []

    def keep(found: tuple[Part, object]) -> None:
        others.append(found[0])
        if further:
            further.keep(found[1])

    collect = Gathering(partial(_with_part, further.look if further else None), keep)
    steps: Iterator[object] = iter(())
    header: Header | None
    if accepted := check_steps and read_on_workers(proof, None, False, collect):
        verdict, header = accepted
    else:
        verdict, (header, steps) = (check := Check(proof)).verdict, opened(check, collect)
        # The further nominations come before the first step.
        next(steps, None)
    if header is None or (instance := wanted(header.instance.options)) is None:
        return None
    points, members = header.instance.options.refined, header.instance.options.members
    if instance.compile_with:
        try:
            instance = instance.compile_with(refined=points, members=members)
        except InputError:
            return None
    elif instance.compile_at and points != instance.options.refined:
        instance = instance.compile_at(points)
    if first_difference(Stated.of(verdict, header, others), instance):
        return None
    if check_steps and verdict.plan_exact is False:
        return None
    for _ in steps if check_steps else ():
        pass
    return Proved(verdict, header) if verdict or not check_steps else None


def _with_part(look: Callable[[Header], object] | None, header: Header) -> tuple[Part, object]:
    return Part.of(header), look(header) if look else None


class ProofFile:
    """A search writes a `draft` beside the file, and offers it with `accept`.

    `strength` gives None for a proof that answers something else. With `numbered`, the file is a
    new one, whose name is `path` or the next free one after it.
    """

    def __init__(
        self,
        path: Path,
        wanted: Wanted,
        strength: Callable[[Proved], Strength | None],
        numbered: bool = False,
    ) -> None:
        self.path, self._wanted, self._strength, self._numbered = path, wanted, strength, numbered
        self.held: Proved | None = None
        """What the file proved when it was last read or written."""
        self._seen: object = None

    def earlier(self, further: Gathering | None = None) -> Proved | None:
        """Check what the file holds. Anything but an answer to this question is set aside."""
        self.held, self._seen = None, self._version()
        if self._seen:
            found = earlier_proof(self.path, self._wanted, further)
            if found and self._strength(found) is not None:
                self.held = found
            else:
                set_aside(self.path, f"The earlier {self.path} is" if found else OTHER_PROOFS)
                self._seen = None
        return self.held

    def search(
        self, state: SavedState, write: Callable[[Path], tuple[str, Gathering | None]]
    ) -> tuple[Proved, bool]:
        """Let a search `write` a draft and name its claim, and `accept` that.

        The state outlives the call only if the search was stopped. If anything goes wrong with a
        search that came from it, one that starts afresh takes its place.
        """
        try:
            with self.draft() as draft:
                expect, further = write(draft)
                # A saved search holds its own copies of the instance's parts, which may be forged.
                new = earlier_proof(draft, self._wanted, further) if state.is_loaded else None
                if state.is_loaded and new is None:
                    raise CertgasError(f"{draft}: this proof does not hold for the instance.")
                result = self.accept(draft, expect, further, new)
        except Exception as error:
            if not state.is_loaded or isinstance(error, InputError | OSError):
                raise
            state.give_up("led to no valid proof")
            return self.search(state, write)
        if not state.is_wanted:
            state.delete()
        return result

    def glance(self) -> bool:
        """Say whether the file claims to be an unfinished answer, and if so, take its word.

        A search that goes on will outdo it, and then its steps need not be checked at all.
        """
        seen = self._version()
        found = earlier_proof(self.path, self._wanted, check_steps=False) if seen else None
        if found and found.verdict.claim == "bounded":
            self.held, self._seen = found, seen
        return self.held is not None

    @contextmanager
    def draft(self) -> Iterator[Path]:
        draft = partial_beside(self.path, ".gz" if self.path.suffix == ".gz" else "")
        try:
            yield draft
        except CertgasError as error:
            raise type(error)(str(error).replace(str(draft), str(self.path))) from error
        finally:
            with suppress(OSError):
                draft.unlink()

    def accept(
        self, draft: Path, expect: str, further: Gathering | None = None, new: Proved | None = None
    ) -> tuple[Proved, bool]:
        """Check the draft, unless that gave `new`.

        Give what the file then proves, and whether that is the old proof.
        """
        if self._numbered:
            self.path = new_proof_file(self.path.name.removesuffix(PROOF_SUFFIX))
            self._numbered = False
        self._catch_up()
        if self.held is None and new is None:
            # A kill during the check must not cost the search.
            self._place(draft)
            self.held = checked(self.path, expect, further)
            return self.held, False
        new = new or checked(draft, expect, further)
        self._catch_up()
        is_unchecked = self.held is not None and not self.held.verdict
        if is_unchecked and any(
            ours < theirs for ours, theirs in self._pairs(new, self.held or new)
        ):
            self.earlier()
        old = self.held or new
        pairs = self._pairs(new, old)
        if any(ours < theirs for ours, theirs in pairs):
            if any(ours > theirs for ours, theirs in pairs):
                subject = f"{self.path} is kept. This run's proof, stronger only in part, is"
                set_aside(draft, subject, self.path.name)
            return old, True
        self._place(draft)
        self.held, new.verdict.proof = new, os.fspath(self.path)
        return new, False

    def _pairs(self, new: Proved, old: Proved) -> list[tuple[Fraction | float, Fraction | float]]:
        return list(zip(self._strength(new) or (), self._strength(old) or (), strict=True))

    def _catch_up(self) -> None:
        """Another run may have written the file meanwhile."""
        if self._version() != self._seen:
            self.earlier()

    def _place(self, draft: Path) -> None:
        move_into_place(draft, self.path)
        self._seen = self._version()

    def _version(self) -> tuple[int, int, int] | None:
        """What tells one content of the file from the next. It is None if there is none."""
        with suppress(OSError):
            if not self._numbered and self.path.is_file() and (status := self.path.stat()).st_size:
                return status.st_ino, status.st_size, status.st_mtime_ns
        return None
