"""The file in which an unfinished search waits for the next run.

It is a cache. It may be lost at any time, and a proof that comes of it is checked like any other.
"""

import hashlib
import json
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path

from certgas.model.instance import Instance
from certgas.search.outcome import Run
from certgas.support.errors import InputError, warn
from certgas.support.files import atomic_write
from certgas.support.pacing import gc_paused
from certgas.support.version import VERSION

_KEY = "key.json"


class SavedState:
    """`name` tells apart the searches that would give their proofs the same name."""

    def __init__(self, proof: Path, name: str = "") -> None:
        # A hidden file with no other ending is not taken for an input, a proof or an archive.
        stem = proof.name[:200].replace(".", "_")
        self.path = proof.with_name(f".{stem}{name and '-'}{name}.state")
        self.is_loaded = False
        """Whether this run's search came from the file."""
        self.is_wanted = False
        """Whether this run's search was stopped, so that a later one should find the file."""
        self._can_save = True

    def load(self, run: Run) -> object:
        """The search that was saved, or else None, with a warning if the file is of no use."""
        if not self.path.exists():
            return None
        from zipfile import ZipFile

        from certgas.search import snapshot

        try:
            with ZipFile(self.path) as archive, gc_paused():
                then, now = json.loads(archive.read(_KEY)), _key(run)
                reason = next((f"was saved {key}" for key in now if then[key] != now[key]), None)
                if reason is None and archive.testzip() is None:
                    search, self.is_loaded = snapshot.read(archive, run), True
                    return search
        except Exception:
            # The file may come from anywhere, and then any error is possible.
            reason = None
        self.give_up(reason or "is damaged, or is no saved search")
        return None

    def save(self, search: object, run: Run) -> None:
        """A failure is reported once, and does not cost the search."""
        from zipfile import ZipFile

        from certgas.search import snapshot

        if not self._can_save:
            return
        try:
            with atomic_write(self.path) as raw, ZipFile(raw, "w") as archive, gc_paused():
                archive.writestr(_KEY, json.dumps(_key(run)))
                snapshot.write(archive, search, run)
        except (InputError, pickle.PicklingError, MemoryError, RecursionError) as error:
            self._can_save = False
            warn(f"The search cannot be saved, so a later run will not go on from here: {error}")

    def give_up(self, reason: str) -> None:
        warn(f"{self.path} {reason}, so the search starts afresh.")
        self.is_loaded = False
        self.delete()

    def delete(self) -> None:
        with suppress(OSError):
            self.path.unlink()


def _key(run: Run) -> dict[str, str]:
    """What must be the same in the run that goes on, by the words for a difference."""
    return {
        "by another version of certgas": _program_hash(),
        "for other inputs or options": _instance_hash(run.instance),
        "by another command": str(run.settings.any_plan),
    }


def _instance_hash(instance: Instance) -> str:
    return hashlib.sha256(json.dumps(instance.to_json()).encode()).hexdigest()


@cache
def _program_hash() -> str:
    """The objects' layout can change with any line, and not only from one release to the next."""
    digest = hashlib.sha256(VERSION.encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()
