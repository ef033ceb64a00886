"""How an option is declared: as a field of a record, made by `option`.

The flag, its help, its place in a proof and its comparison by `--against` all follow from that.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import field, fields
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

from certgas.support.decimals import rational
from certgas.support.rationals import rational_text
from certgas.support.wording import plain

Number = str | int | float | Fraction


class Option(NamedTuple):
    parse: Callable[[Any], Any]
    """Turns what a user gives, or a proof states, into the field's value, or raises InputError."""
    metavar: str
    """If it ends in ``...``, the flag may be repeated and the value is a tuple."""
    help: str
    words: Callable[[Any], str] | None
    """Gives the sentence that states the value in a proof's scope. Its wording never changes."""
    flag_type: type | tuple[str, ...]
    """The type, or the choices, that the command line checks before `parse` sees the value."""

    @property
    def is_repeatable(self) -> bool:
        return self.metavar.endswith("...")


def option(
    default: object,
    metavar: str = "",
    help: str = "",
    parse: Callable[[Any], Any] = lambda value: value,
    words: Callable[[Any], str] | None = None,
    flag_type: type | tuple[str, ...] = str,
) -> Any:
    return field(default=default, metadata={Option: Option(parse, metavar, help, words, flag_type)})


class OptionRecord:
    """The base of the frozen dataclasses whose fields are options."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @classmethod
    @cache
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata[Option] for each in fields(cls) if each.metadata}

    @classmethod
    def parse(cls, keywords: Mapping[str, Any]) -> Self:
        """The record of those keywords that are its options. None stands for the default."""
        given = {n: option for n, option in cls.declared().items() if keywords.get(n) is not None}
        return cls(**{name: option.parse(keywords[name]) for name, option in given.items()})

    @classmethod
    def of(cls, *records: "OptionRecord") -> Self:
        """The record with those of its options that `records` set. A later one has precedence."""
        chosen = (pair for record in records for pair in record.chosen().items())
        return cls(**{name: value for name, value in chosen if name in cls.declared()})

    def chosen(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        values = ((name, getattr(self, name)) for name in self.declared())
        return {name: value for name, value in values if value != getattr(type(self), name)}

    def flags(self) -> str:
        """The chosen options as they are written on a command line."""
        values = {name: json_value(value) for name, value in self.chosen().items()}
        return " ".join(
            plain(f"{flag(name)} {','.join(map(str, value)) if type(value) is list else value}")
            for name, value in values.items()
        )

    def words(self) -> list[str]:
        """The sentences of those chosen options that have one."""
        return [text for name in self.chosen() if (text := self.sentence(name))]

    def sentence(self, name: str) -> str | None:
        say = self.declared()[name].words
        return say(getattr(self, name)) if say else None


def share(value: Number, flag: str) -> Fraction:
    """Read ``0.05`` or ``5%``."""
    text = str(value).strip()
    return rational(text.removesuffix("%").rstrip(), flag) / (100 if "%" in text else 1)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def json_value(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(json_value, value))
    return rational_text(value) if isinstance(value, Fraction) else value


def as_texts(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names))


def split_names(names: Iterable[str], known: Collection[str] = ()) -> list[str]:
    """Split lists of names at their commas, except where a known name holds one itself.

    >>> split_names(["a, b", "Fork, Town", "c,Fork, Town"], known=["Fork, Town"])
    ['a', 'b', 'Fork, Town', 'c', 'Fork, Town']
    """
    longest = 1 + max((name.count(",") for name in known), default=0)
    found = []
    for text in as_texts(names):
        parts = [text] if text in known else text.split(",")
        while parts:
            joined = (",".join(parts[: n + 1]) for n in range(longest))
            taken = next((each for each in joined if each.strip() in known), parts[0])
            found.append(taken if taken in known else taken.strip())
            del parts[: taken.count(",") + 1]
    return [name for name in found if name]
