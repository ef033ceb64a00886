"""The readers' options and the question together, as an instance and its proof record them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from certgas.options.members import Member, parse_members
from certgas.options.option import Option, json_value
from certgas.options.question import AMOUNTS, Question
from certgas.options.readers import ReaderOptions
from certgas.options.reading import FIRST_READING
from certgas.options.refinement import OperatingPoint, of_stations, parse_points
from certgas.support.errors import InputError
from certgas.support.wording import quoted

_ALWAYS_STATED = ("relax", "compressibility", "max_ratio", "candidates", "build", "nomination")
_POINTS = Option(parse_points, "POINT...", "", None, str)
_MEMBERS = Option(parse_members, "MEMBER...", "", None, str)


@dataclass(frozen=True)
class StudyOptions(Question, ReaderOptions):
    """Everything beside the files that shapes an instance."""

    refined: tuple[OperatingPoint, ...] = field(
        default=(), compare=False, metadata={Option: _POINTS}
    )
    """The search sets these. They do not change the question."""

    members: tuple[Member, ...] = field(default=(), compare=False, metadata={Option: _MEMBERS})
    """The search sets these too. Each is a further nomination that the question implies."""

    @property
    def readers(self) -> ReaderOptions:
        return ReaderOptions.of(self)

    def points_of(self, element: str) -> tuple[OperatingPoint, ...]:
        """The points at which this element's models are refined, in the order of their finding."""
        return tuple(point for point in of_stations(self.refined) if point.element == element)

    @property
    def question(self) -> Question:
        return Question.of(self)

    @classmethod
    def from_json(cls, stated: object) -> Self:
        """The options that a proof states. Raises InputError if any part of them has no meaning."""
        if not isinstance(stated, Mapping):
            raise InputError("they are not a JSON object")
        for name, value in stated.items():
            option = cls.declared().get(name)
            kind = list if option and option.is_repeatable else str | int
            if value is not None and not (option and isinstance(value, kind)):
                raise InputError(f"{quoted(name)} is {quoted(value)}, which has no meaning")
        # Each amount has its own sentence in the scope, and the model could bear out only one.
        amounts = [name for name in AMOUNTS if stated.get(name) is not None]
        is_at_node = any(name.startswith(("offtake", "injection")) for name in amounts)
        if len(amounts) > 1 or is_at_node != (stated.get("at") is not None):
            raise InputError("they do not make up one question")
        with suppress(TypeError, ValueError):
            return cls.parse({**stated, "physics": stated.get("physics") or FIRST_READING})
        raise InputError("a value is of the wrong type")

    def to_json(self) -> dict[str, Any]:
        """Release 1 wrote all of its fields. Later ones are written only where they are set."""
        later = [name for name in self.chosen() if name != "physics"]
        named = (*_ALWAYS_STATED, *["physics"] * (self.physics != FIRST_READING), *later)
        return {name: json_value(getattr(self, name)) for name in named}
