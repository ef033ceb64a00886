"""Everything beside the files that shapes an instance: the readers' options and the question.

Files and a recipe compile to an instance, which holds the recipe. Each field's flag, its place in
a proof, its words and its comparison by `--against` follow from the `Option` beside it.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from certgas.support.decimals import rational
from certgas.support.errors import InputError
from certgas.support.rationals import rational_text
from certgas.support.wording import figure, listing, plain, quoted

Number = str | int | float | Fraction

RELAXABLE = (
    *("power", "storage", "resistor", "speedLimit", "pressureSet"),
    *("operatingVolumeFlow", "splitPipe", "anyPressureArc", "machines", "pump"),
)
DEFAULT_MAX_RATIO = Fraction(2)
READINGS = (1, 2)

_SPELLINGS = {
    (spelling + end).lower(): name
    for spelling, name in (*zip(RELAXABLE, RELAXABLE, strict=True), ("velocity", "speedLimit"))
    for end in ("", "min", "max")
}
_LIMITED = "flow|pressure|velocity|speed|ratio|power|temp(erature)?"
_LIMIT_WORD = re.compile(
    rf"([a-z]|{_LIMITED})?(max|min)(imum|imal|{_LIMITED})?"
    r"|limits?|status|capacity|power|maop|mop"
)


class Option(NamedTuple):
    parse: Callable[[Any], Any]
    """From what a user gives, or a proof states, to the field's value. Raises InputError."""
    metavar: str = ""
    """If it ends in ``...``, the flag may be repeated and the value is a tuple."""
    help: str = ""
    commands: tuple[str, ...] | None = None
    """Those that offer this part of a question. None marks a reader's option, which all offer."""
    words: Callable[[Any], str] | None = None
    """A sentence that says what was asked."""


def split_names(names: Iterable[str], known: Collection[str] = ()) -> list[str]:
    """Names given one by one, with commas, or both. A known name may hold commas itself.

    >>> split_names(["a, b", "Fork, Town", "c,Fork, Town"], known=["Fork, Town"])
    ['a', 'b', 'Fork, Town', 'c', 'Fork, Town']
    """
    longest = 1 + max((name.count(",") for name in known), default=0)
    found = []
    for text in _texts(names):
        parts = [text] if text in known else text.split(",")
        while parts:
            joined = (",".join(parts[: n + 1]) for n in range(longest))
            taken = next((each for each in joined if each.strip() in known), parts[0])
            found.append(taken if taken in known else taken.strip())
            del parts[: taken.count(",") + 1]
    return [name for name in found if name]


def _texts(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def sounds_like_limit(name: str) -> bool:
    """
    >>> [sounds_like_limit(name) for name in ("Max. temperature", "Tmin", "terminal")]
    [True, True, False]
    """
    return any(map(_LIMIT_WORD.fullmatch, _words(name)))


def limit_name(name: str) -> str:
    """What --relax calls a feature, a column or an XML element.

    >>> limit_name("Max. temperature"), limit_name("velocity max")
    ('max_temperature', 'speedLimit')
    """
    return _SPELLINGS.get("".join(_words(name))) or "_".join(_words(name))


def _in_order(names: Collection[str]) -> tuple[str, ...]:
    return *(name for name in RELAXABLE if name in names), *sorted({*names} - {*RELAXABLE})


def _relax(names: Iterable[str]) -> tuple[str, ...]:
    for name in split_names(names):
        if limit_name(name) not in RELAXABLE and not sounds_like_limit(name):
            raise InputError(
                f"--relax does not know {quoted(name)}. Choose from {', '.join(RELAXABLE)}, or "
                "name a column that holds a limit."
            )
    return _in_order([limit_name(name) for name in split_names(names)])


def _physics(value: object) -> int:
    if str(value) not in map(str, READINGS):
        raise InputError(
            f"--physics is {quoted(value)}. Choose {listing(map(str, READINGS), joint=' or ')}."
        )
    return int(str(value))


def _compressibility(value: Number) -> Fraction:
    if not Fraction(1, 10) <= (z := rational(value, "--compressibility")) <= 2:
        raise InputError("--compressibility must lie between 0.1 and 2. Natural gas has 0.9.")
    return z


def _max_ratio(value: Number) -> Fraction:
    if (ratio := rational(value, "--max-ratio")) < 1:
        raise InputError("--max-ratio must be at least 1: it is outlet over inlet pressure.")
    return ratio


def _built(names: tuple[str, ...]) -> str:
    if not names:
        return "It takes the network as it stands, and leaves out all candidates."
    return (
        f"It takes these candidates as built, at no cost, and leaves out the rest: {_all(names)}."
    )


def _discount_rate(value: Number) -> Fraction:
    text = str(value).strip()
    rate = rational(text.removesuffix("%"), "--discount-rate") / (100 if "%" in text else 1)
    if not 0 <= rate <= 1:
        raise InputError("--discount-rate must lie between 0 and 1. For 5 % a year, write 0.05.")
    return rate


def _all(names: tuple[str, ...]) -> str:
    """Sorted, so that the order of the input's rows does not matter."""
    return listing(sorted(names), most=len(names))


def _unlike(designs: tuple[tuple[str, ...], ...]) -> str:
    listed = "; ".join(map(_all, designs))
    return f"It leaves out every design that contains one of these: {listed}."


def _amount(sentence: str) -> Option:
    """A figure that a command varies in search of its answer."""

    def parse(value: Number) -> Fraction:
        if (amount := rational(value, "an amount")) < 0:
            raise InputError(f"the amount {quoted(value)} is negative")
        return amount

    return Option(parse, commands=(), words=lambda amount: sentence.format(rational_text(amount)))


_DESIGNING = ("solve", "convert", "load")


@dataclass(frozen=True)
class Recipe:
    """A field's default is what a proof that does not name it means, and so never changes.

    But `physics` is by default the latest reading, and the first in a proof that names none.
    """

    relax: Annotated[
        tuple[str, ...],
        Option(_relax, "LIMIT,...", "Leave out limits that the model lacks. A refusal names them."),
    ] = ()
    compressibility: Annotated[
        Fraction | None, Option(_compressibility, "Z", "The gas's compressibility factor.")
    ] = None
    max_ratio: Annotated[
        Fraction | None,
        Option(_max_ratio, "R", "The largest pressure ratio of a station.  [default: 2]"),
    ] = None
    physics: Annotated[
        int,
        Option(_physics, "1|2", "How files become a model; 1 is as in release 1.  [default: 2]"),
    ] = READINGS[-1]
    flow_unit: Annotated[
        str | None,
        Option(plain, "UNIT", "The unit of the flows in .scn files that name none."),
    ] = None
    pressure_min: Annotated[
        Fraction | None,
        Option(
            partial(rational, where="--pressure-min"),
            "BARG",
            "For pandapipes: the least pressure of each junction that has no limit of its own.",
        ),
    ] = None
    pressure_max: Annotated[
        Fraction | None,
        Option(partial(rational, where="--pressure-max"), "BARG", "Likewise, the highest."),
    ] = None
    candidates: Annotated[
        str | None,
        Option(lambda path: plain(Path(path).name), "TABLE", "A table of what could be built."),
    ] = None
    build: Annotated[
        tuple[str, ...] | None,
        Option(
            _texts,
            "ID,...",
            "Take these candidates as built, and no others.",
            ("validate", "capacity", "shortfall"),
            _built,
        ),
    ] = None
    """None leaves the design open."""
    nomination: Annotated[str | None, Option(str, commands=())] = None
    """The only one that is asked about. None is all of them."""
    discount_rate: Annotated[
        Fraction,
        Option(
            _discount_rate,
            "R",
            "With a `years` table, discount costs to the first year.  [default: 0]",
            _DESIGNING,
            lambda rate: f"Costs are discounted at {figure(100 * rate)} % a year.",
        ),
    ] = Fraction(0)
    require: Annotated[
        tuple[str, ...],
        Option(
            _texts,
            "ID,...",
            "Only designs that build these candidates.",
            _DESIGNING,
            lambda names: f"It is only about designs that build {_all(names)}.",
        ),
    ] = ()
    exclude: Annotated[
        tuple[str, ...],
        Option(
            _texts,
            "ID,...",
            "Only designs that build none of these candidates.",
            _DESIGNING,
            lambda names: f"It is only about designs that build none of {_all(names)}.",
        ),
    ] = ()
    unlike: Annotated[
        tuple[tuple[str, ...], ...],
        Option(lambda designs: tuple(map(_texts, designs)), "DESIGN...", "", (), _unlike),
    ] = ()
    """The earlier designs of a series of alternatives."""
    outages: Annotated[
        tuple[str, ...],
        Option(
            _texts,
            "ID,...",
            "Also with any one of these elements out. `all` is every existing pipe, compressor "
            "and control valve.",
            (*_DESIGNING, "validate"),
            lambda names: (
                f"Each nomination must be served intact, and with any one of these "
                f"elements out: {_all(names)}."
            ),
        ),
    ] = ()
    outage: Annotated[
        str | None,
        Option(
            str,
            commands=(),
            words=lambda name: f"{plain(name)} is out: it carries nothing and ties no pressures.",
        ),
    ] = None
    at: Annotated[
        str | None,
        Option(
            str,
            "NODE",
            "Ask for the largest offtake at this node, in kg/s.",
            ("capacity",),
            lambda node: (
                f"It changes the offtake at {plain(node)}. Flexible entries supply it "
                "within their ranges; if there is none, all entries in proportion."
            ),
        ),
    ] = None
    factor: Annotated[Fraction | None, _amount("All fixed flows are {} times those nominated.")] = (
        None
    )
    factor_from: Annotated[
        Fraction | None,
        _amount("All fixed flows are multiplied by one factor, which may be {} or any larger one."),
    ] = None
    offtake: Annotated[Fraction | None, _amount("That offtake is {} kg/s.")] = None
    offtake_from: Annotated[
        Fraction | None, _amount("That offtake may be {} kg/s or any larger one.")
    ] = None
    cut: Annotated[
        Fraction | None,
        _amount("Exits may be cut, by at most {} kg/s in all, and entries may give less."),
    ] = None

    @classmethod
    def given(cls, arguments: Mapping[str, Any]) -> "Recipe":
        """The recipe among a command's arguments. Raises InputError for a bad value."""
        named = (name for name in OPTIONS if arguments.get(name) is not None)
        return cls(**{name: OPTIONS[name].parse(arguments[name]) for name in named})

    @classmethod
    def from_json(cls, stated: object) -> "Recipe":
        """The recipe that a proof states. Raises InputError if any part of it has no meaning."""
        if not isinstance(stated, Mapping):
            raise InputError("they are not a JSON object")
        for name, value in stated.items():
            option = OPTIONS.get(name)
            kind = list if option and option.metavar.endswith("...") else str | int
            if value is not None and not (option and isinstance(value, kind)):
                raise InputError(f"{quoted(name)} is {quoted(value)}, which has no meaning")
        # Each of these has words of its own, and the model could bear out only one.
        amounts = [name for name in _AMOUNTS if stated.get(name) is not None]
        is_at_node = any(name.startswith("offtake") for name in amounts)
        if len(amounts) > 1 or is_at_node != (stated.get("at") is not None):
            raise InputError("they do not make up one question")
        with suppress(TypeError, ValueError):
            return cls.given({**stated, "physics": stated.get("physics") or READINGS[0]})
        raise InputError("a value is of the wrong type")

    def to_json(self) -> dict[str, Any]:
        """The first release wrote all of its fields. Later ones stand only where they are set."""
        later = [name for name in self.chosen() if name != "physics"]
        named = (*_FIRST_FIELDS, *["physics"] * (self.physics != READINGS[0]), *later)
        return {name: _spelt(getattr(self, name)) for name in named}

    def chosen(self) -> dict[str, Any]:
        """The fields that are not at their defaults."""
        return {name: value for name, value in vars(self).items() if value != getattr(Recipe, name)}

    @property
    def grows(self) -> bool:
        """Whether flows may exceed those that the files nominate."""
        return any(name.startswith(("factor", "offtake")) for name in self.chosen())

    def reading(self) -> "Recipe":
        """The readers' options alone."""
        return Recipe(**{n: v for n, v in self.chosen().items() if OPTIONS[n].commands is None})

    def asking(self, other: "Recipe") -> "Recipe":
        """This recipe, with the question of `other`."""
        asked = {n: v for n, v in other.chosen().items() if OPTIONS[n].commands is not None}
        return replace(self, **asked)

    def flags(self) -> str:
        """As on a command line."""
        spelt = {name: _spelt(value) for name, value in self.chosen().items()}
        return " ".join(
            plain(f"{flag(name)} {','.join(map(str, value)) if type(value) is list else value}")
            for name, value in spelt.items()
        )

    def words(self) -> list[str]:
        """The question, in sentences."""
        return [say(value) for n, value in self.chosen().items() if (say := OPTIONS[n].words)]

    def require_relaxed(self, found: Mapping[str, str]) -> None:
        """Refuse what lies outside the model, unless --relax names it.

        `found` gives, by name, the first place of each such feature. One message names them all,
        so that one more run is enough.
        """
        if missing := [place for name, place in found.items() if name not in self.relax]:
            names = ",".join(_in_order([*found, *self.relax]))
            raise InputError(
                f"{'; '.join(missing)}. This lies outside the model. Pass --relax {names} to go on "
                "without it; the proof will say so."
            )


OPTIONS: dict[str, Option] = {n: hint.__metadata__[0] for n, hint in Recipe.__annotations__.items()}
_AMOUNTS = ("factor", "factor_from", "offtake", "offtake_from", "cut")
_FIRST_FIELDS = ("relax", "compressibility", "max_ratio", "candidates", "build", "nomination")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _spelt(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_spelt, value))
    return rational_text(value) if isinstance(value, Fraction) else value
