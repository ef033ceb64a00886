"""Writes the search's objects into a zip file and reads them back, without running any code in it.

This is pickle with one way in: a stream can name no class or function but a few containers and
`_restored`. That makes arrays of numbers, LP solvers and blank objects of the search's own classes,
whose constructors it never calls. So a technique's state is saved with no further code, as long as
it is made of those. Anything else, such as a function or a generator, has to be left out by a
``__getstate__``.
"""

import copy
import copyreg
import importlib
import pickle
import shutil
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Mapping
from fractions import Fraction
from random import Random
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

import highspy
import numpy as np

from certgas.model.instance import Instance
from certgas.search.outcome import Run
from certgas.search.settings import Settings
from certgas.support import highs
from certgas.support.deadline import Deadline

_OWN = ("search", "heuristics", "comparison", "proof", "model", "options", "support.graphs")
_OWN_MODULES = tuple(f"certgas.{package}." for package in _OWN)
_PLAIN = bool, int, float, list, tuple, set, frozenset, dict, range, slice, defaultdict, deque
"""A stream can set attributes of what it names, so no class that is written in Python is here."""
_CONTAINERS = {(kind.__module__, kind.__name__): kind for kind in _PLAIN}
_LIBRARY = {kind.__name__: kind for kind in (Counter, Fraction, Random)}
_OBJECTS = "objects"


def write(archive: ZipFile, root: object, run: Run) -> None:
    with archive.open(_OBJECTS, "w", force_zip64=True) as stream:
        writer = _Writer(stream, run)
        writer.dump(root)
        # Objects are filled in after they are made, since a tree is deeper than Python's stack.
        while writer.blank:
            batch, writer.blank = writer.blank, []
            writer.dump(batch)
        writer.dump(None)
    for number, file in enumerate(writer.files):
        file.seek(0)
        with archive.open(str(number), "w", force_zip64=True) as stream:
            shutil.copyfileobj(file, stream)


def read(archive: ZipFile, run: Run) -> object:
    with archive.open(_OBJECTS) as stream:
        reader = _Reader(stream, archive, run)
        root = reader.load()
        while reader.load():
            pass
    return root


def _restored(kind: str, *parts: object) -> object:
    """This only lends its name to the stream. The reader puts its own function in its place."""
    raise NotImplementedError


def _is_own(module: str) -> bool:
    return f"{module}.".startswith(_OWN_MODULES) and module != __name__


class _Filling(NamedTuple):
    blank: object
    state: object


class _Writer(pickle.Pickler):
    def __init__(self, stream: IO[bytes], run: Run) -> None:
        super().__init__(stream, protocol=5)
        self._run = run
        self.blank: list[_Filling] = []
        self.files: list[IO[bytes]] = []

    def reducer_override(self, obj: Any) -> Any:
        kind, run = type(obj), self._run
        if kind is np.ndarray:
            data = pickle.PickleBuffer(np.ascontiguousarray(obj).data)
            return _restored, ("array", data, obj.dtype.str, obj.shape)
        if isinstance(obj, np.generic):
            return _restored, ("number", obj.tobytes(), obj.dtype.str)
        if kind is _Filling:
            return _restored, ("same", obj.blank), obj.state
        if kind is Settings:
            return _restored, ("settings", run.settings.differences(obj))
        if obj is run.instance or (kind is Instance and obj.compile_at):
            return _restored, ("instance", obj.options.refined)
        if _is_own(kind.__module__):
            return self._own(obj)
        if kind is Deadline or obj is run.deadline.clock:
            return _restored, ("deadline" if kind is Deadline else "clock",)
        if kind is highspy.HighsBasis:
            return _restored, ("basis", *highs.basis_parts(obj))
        if isinstance(obj, highs.Highs):
            return _restored, ("highs", *highs.solver_parts(obj))
        if kind is SpooledTemporaryFile:
            self.files.append(obj)
            return _restored, ("file", len(self.files) - 1)
        if _LIBRARY.get(kind.__name__) is kind:
            _, values, *state = obj.__reduce__()
            return _restored, (kind.__name__, *values), *state
        if obj is _restored or (obj if kind is type else kind) in _PLAIN:
            return NotImplemented
        raise pickle.PicklingError(f"it holds {obj!r}")

    def _own(self, obj: Any) -> tuple[Any, ...]:
        make, (kind, *values), state, *items = obj.__reduce_ex__(5)
        if make is not copyreg.__newobj__:  # type: ignore[attr-defined]
            raise pickle.PicklingError(f"it holds {obj!r}")
        # An object whose hash depends on its state needs that before it can be a key.
        if state is not None and kind.__hash__ is object.__hash__:
            self.blank.append(_Filling(obj, state))
            state = None
        return _restored, ("object", kind.__module__, kind.__name__, *values), state, *items


class _Reader(pickle.Unpickler):
    def __init__(self, stream: IO[bytes], archive: ZipFile, run: Run) -> None:
        super().__init__(stream)
        self._makers = _makers(archive, run)

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _restored.__name__):
            makers = self._makers
            return lambda kind, *parts: makers[kind](*parts)
        if (module, name) not in _CONTAINERS:
            raise pickle.UnpicklingError(f"it names {module}.{name}")
        return _CONTAINERS[module, name]


def _makers(archive: ZipFile, run: Run) -> Mapping[str, Callable[..., object]]:
    def file(number: int) -> IO[bytes]:
        memory = run.settings.memory
        folder = None if memory.spill_folder is None else str(memory.spill_folder)
        spill = SpooledTemporaryFile(memory.spill_after, dir=folder)  # noqa: SIM115
        with archive.open(str(number)) as stream:
            shutil.copyfileobj(stream, spill)
        return spill

    return {
        **_LIBRARY,
        # NumPy refuses to make an array of objects from bytes.
        "array": lambda data, dtype, shape: np.frombuffer(data, dtype).reshape(shape),
        "number": lambda data, dtype: np.frombuffer(data, dtype)[0],
        "object": _blank,
        "same": lambda obj: obj,
        "settings": run.settings.changed,
        "instance": lambda points: copy.copy(run.instance).refined_at(points),
        "deadline": lambda: run.deadline,
        "clock": lambda: run.deadline.clock,
        "basis": highs.basis_from,
        "highs": highs.solver_from,
        "file": file,
    }


def _blank(module: str, name: str, *values: object) -> object:
    kind = vars(importlib.import_module(module)).get(name) if _is_own(module) else None
    if not isinstance(kind, type) or kind.__module__ != module:
        raise pickle.UnpicklingError(f"it names {module}.{name}")
    return kind.__new__(kind, *values)
