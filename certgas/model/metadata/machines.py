"""The machines of a station's configuration, as its arc records them.

With this record a proof alone tells how the machines run, without the station's input file.
"""

from collections.abc import Mapping
from dataclasses import asdict
from fractions import Fraction
from typing import Any, NamedTuple

from certgas.physics.machines.equipment import Drive, Machine, Piston, Stage, Turbo
from certgas.physics.machines.polytopes import Span

_MOST_MACHINES = 64


class MachinesMetadata(NamedTuple):
    stages: tuple[Stage, ...]
    ambient: float
    """The air's temperature in °C."""
    pressures: Span
    loss: tuple[float | Fraction, float | Fraction]
    """The pressure in bar that is lost before the machines, and behind them."""
    cells: tuple[tuple[float, float, float, float], ...] = ()
    """For each machine, the range of q / p_in and that of p_out / p_in. Reading 2 has none."""

    @property
    def notes(self) -> dict[str, Any]:
        return {
            "stages": [[_machine_notes(machine) for machine in stage] for stage in self.stages],
            "ambient": _texts(self.ambient),
            "pressures": _texts(self.pressures),
            "loss": _texts(tuple(map(float, self.loss))),
            **({"cells": _texts(self.cells)} if self.cells else {}),
        }

    @classmethod
    def read(cls, notes: Mapping[str, Any]) -> "MachinesMetadata | None":
        """Notes that do not describe a station of a plausible size give None."""
        try:
            stages = tuple(tuple(map(_machine, stage)) for stage in notes["stages"])
            before, behind = _numbers(notes["loss"])
            span = Span(*_numbers(notes["pressures"]))
            cells = tuple(map(_numbers, notes.get("cells", ())))
            found = cls(stages, _numbers(notes["ambient"]), span, (before, behind), cells)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            return None
        return found if all(stages) and 0 < sum(map(len, stages)) <= _MOST_MACHINES else None


def _machine_notes(machine: Machine) -> dict[str, Any]:
    kind = "turbo" if isinstance(machine.compressor, Turbo) else "piston"
    data = {kind: machine.compressor, "drive": machine.drive}
    parts = {name: {k: _texts(v) for k, v in asdict(part).items()} for name, part in data.items()}
    if parts[kind].get("least_intake") is None:
        # Reading 2 does not have this key.
        parts[kind].pop("least_intake", None)
    return {"id": machine.id, "speeds": _texts(machine.speeds), **parts}


def _machine(note: Mapping[str, Any]) -> Machine:
    def fields(key: str) -> dict[str, Any]:
        return {name: _numbers(value) for name, value in note[key].items()}

    compressor = Turbo(**fields("turbo")) if "turbo" in note else Piston(**fields("piston"))
    return Machine(str(note["id"]), _numbers(note["speeds"]), compressor, Drive(**fields("drive")))


def _texts(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_texts, value))
    return None if value is None else repr(value).removesuffix(".0")


def _numbers(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(float, value))
    return None if value is None else float(value)
