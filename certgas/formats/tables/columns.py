"""The tables and their columns, and the ways in which people spell them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from certgas.options.relaxable import means_height
from certgas.physics.units import known_unit

# The quantity that each column of numbers measures; "" has no unit.
QUANTITIES = {
    "pressure min": "pressure",
    "pressure max": "pressure",
    "height": "length",
    "x": "",
    "y": "",
    "length": "length",
    "diameter": "length",
    "roughness": "length",
    "friction": "",
    "drag": "",
    "flow min": "flow",
    "flow max": "flow",
    "ratio min": "",
    "ratio max": "",
    "differential min": "pressure difference",
    "differential max": "pressure difference",
    "inlet pressure min": "pressure",
    "outlet pressure max": "pressure",
    "velocity max": "speed",
    "power max": "power",
    "efficiency": "share",
    "cost": "",
    "year": "",
    "upkeep": "",
    "earliest year": "",
    "hours": "",
    "energy price": "",
    "temperature": "temperature",
    "molar mass": "molar mass",
    "norm density": "density",
    "compressibility": "",
    "critical pressure": "pressure",
    "critical temperature": "temperature",
    "hydrogen": "share",
    "calorific value": "calorific value",
    "isentropic exponent": "",
    "relative density": "",
    "sound speed": "speed",
}

_EVERY_ELEMENT = ("id", "kind", "from", "to", "flow min", "flow max", "in service", "upkeep", "gas")
_PIPE = ("length", "diameter", "roughness", "friction", "pressure max", "velocity max")
_STATION = ("inlet pressure min", "outlet pressure max", "bypass")
KIND_COLUMNS = {
    "pipe": (*_EVERY_ELEMENT, *_PIPE),
    "loop": (*_EVERY_ELEMENT, *_PIPE, "loop of"),
    "short pipe": _EVERY_ELEMENT,
    "resistor": (*_EVERY_ELEMENT, "drag", "diameter"),
    "compressor": (*_EVERY_ELEMENT, "ratio min", "ratio max", *_STATION, "power max", "efficiency"),
    "valve": (*_EVERY_ELEMENT, "differential max"),
    "control valve": (*_EVERY_ELEMENT, "differential min", "differential max", *_STATION),
    "conversion": (*_EVERY_ELEMENT, *_PIPE),
    "retirement": ("id", "kind", "in service", "gas"),
}
TABLE_KINDS = {
    "pipes": ("pipe", "short pipe", "resistor"),
    "compressors": ("compressor",),
    "valves": ("valve", "control valve"),
    "candidates": (
        "pipe",
        "loop",
        "compressor",
        "valve",
        "control valve",
        "conversion",
        "retirement",
    ),
}
PROJECT_COLUMNS = ("cost", "group", "requires", "replaces", "earliest year")
TABLE_COLUMNS = {
    "nodes": ("id", "pressure min", "pressure max", "height", "x", "y", "in service", "gas"),
    **{
        table: (
            *dict.fromkeys(column for kind in kinds for column in KIND_COLUMNS[kind]),
            *(PROJECT_COLUMNS if table == "candidates" else ()),
        )
        for table, kinds in TABLE_KINDS.items()
    },
    "gas": (
        "id",
        "temperature",
        "molar mass",
        "norm density",
        "compressibility",
        "critical pressure",
        "critical temperature",
        "hydrogen",
        "calorific value",
        "isentropic exponent",
        "relative density",
        "sound speed",
        "velocity max",
    ),
    "nominations": ("node", "kind", "gas"),
    "years": ("nomination", "year", "hours", "energy price"),
}
REMARKS = ("name", "comment", "comments", "note", "notes", "remark", "remarks", "description")
LIFETIME_COLUMNS = ("upkeep", "earliest year", "hours", "energy price")
LATER_COLUMNS = (
    *("in service", "velocity max", "power max", "efficiency", "group", "requires", "replaces"),
    *("hydrogen", "calorific value", "isentropic exponent", "relative density", "sound speed"),
    *("nomination", "year", *LIFETIME_COLUMNS),
)
"""The columns that `--physics 1` does not know."""

_LONGEST = 200
_WORDS = {"minimum": "min", "maximum": "max", "p": "pressure", "q": "flow"}
_OTHER_NAMES = {
    "type": "kind",
    "node id": "node",
    "from node": "from",
    "to node": "to",
    "elevation": "height",
    "longitude": "x",
    "lon": "x",
    "latitude": "y",
    "lat": "y",
    "friction factor": "friction",
    "drag factor": "drag",
    "pmin": "pressure min",
    "pmax": "pressure max",
    "parallel to": "loop of",
    "z": "compressibility",
    "costs": "cost",
    "construction cost": "cost",
    "investment cost": "cost",
    "capex": "cost",
}
_LATER_NAMES = {
    "status": "in service",
    "inservice": "in service",
    "speed limit": "velocity max",
    "velocity limit": "velocity max",
    "speed max": "velocity max",
    "v max": "velocity max",
    "vmax": "velocity max",
    "maop": "pressure max",
    "mop": "pressure max",
    "inner diameter": "diameter",
    "internal diameter": "diameter",
    "isentropic efficiency": "efficiency",
    "heating value": "calorific value",
    "h2": "hydrogen",
    "molecular weight": "molar mass",
    "normal density": "norm density",
    "specific gravity": "relative density",
    "speed of sound": "sound speed",
    "kappa": "isentropic exponent",
    "opex": "upkeep",
    "upkeep cost": "upkeep",
    "hours per year": "hours",
    "operating hours": "hours",
}
_SHORT_FOR_HEIGHT = (["z"], ["h"], ["level"], ["z", "coord"], ["z", "coordinate"])
_DATUM = re.compile(
    r"(?<![a-z])m(?:etres|eters)?[\s_.]*"
    r"(?:a\.?(?:m\.?)?s\.?l|aod|nap|(?:ü|ue)?[\s_.]*nh?n|above[\s_]sea[\s_]level)\.?$",
    re.IGNORECASE,
)
"""Metres above a datum, as in "m a.s.l."."""
_CURRENCY = re.compile(r"(k|m|mio|million)?[\s_.]*(eur|usd|gbp|chf|€|\$|£)", re.IGNORECASE)
_BEFORE_UNIT = re.compile(r"(?:[\s_]+in)?[\s_,/]+")
_UNIT = re.compile(r"(.*?)\s*(?:\[([^][]*)\]|\(((?:[^()]|\(\w\))*)\))\s*", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    title: str
    """The heading as it is written, without its unit."""
    unit: str | None
    column: str | None
    """The standard column that it names."""

    @staticmethod
    @lru_cache(maxsize=4096)
    def parse(text: str, wider: bool = True) -> "Heading":
        """Split a heading into title and unit. Without `wider`, do so as `--physics 1` does."""
        if len(text) >= _LONGEST:
            return Heading(text, None, None)
        columns, match = _COLUMNS if wider else _FIRST_COLUMNS, _UNIT.fullmatch(text)
        title, unit = (match[1], (match[2] or match[3] or "").strip()) if match else (text, "")
        column = columns.get(_key(title))
        if wider and not (column or match):
            for start, end in _splits(text):
                found = columns.get(_key(start), "")
                if found == "cost" and _CURRENCY.fullmatch(end):
                    return Heading(start, end, found)
                if found in ("upkeep", "energy price") and _CURRENCY.match(end):
                    return Heading(start, end if "per" in end else end.replace("_", "/"), found)
                if QUANTITIES.get(found) and (spelt := _unit_in(end, QUANTITIES[found])):
                    return Heading(start, spelt, found)
        return Heading(title, unit or None, column)

    def as_height(self) -> "Heading | None":
        """This heading of a table of nodes as that of the heights, if that is what it means."""
        title = _DATUM.sub(" m ", self.title) if self.unit is None else self.title
        found = Heading(title.strip(), self.unit and _DATUM.sub("m", self.unit), None)
        found = found.with_unit_of("length")
        is_length = found.unit is not None and known_unit("length", found.unit)
        if means_height(found.title) or (is_length and words(found.title) in _SHORT_FOR_HEIGHT):
            return Heading(found.title, found.unit, "height")
        return Heading(self.title, "m", "height") if _DATUM.fullmatch(self.title) else None

    def with_unit_of(self, *quantities: str) -> "Heading":
        """Split the unit off a freely chosen title, such as `winter_kg_per_s`."""
        for start, end in () if self.unit else _splits(self.title):
            if spelt := _unit_in(end, *quantities):
                return Heading(start, spelt, None)
        return self


def _splits(text: str) -> list[tuple[str, str]]:
    """The ways to take `length_km` or `length in km` apart, the longest unit first."""
    gaps = [(gap.start(), gap.end()) for gap in _BEFORE_UNIT.finditer(text) if gap.start()]
    return [(text[:start], text[end:]) for start, end in gaps]


def _unit_in(text: str, *quantities: str) -> str | None:
    """The unit that `text` spells, if any. Column names from programs write kg/s as kg_s."""
    spellings = (text, "/".join(text.rsplit("_", 1)))
    return next((s for s in spellings for quantity in quantities if known_unit(quantity, s)), None)


def words(text: str) -> list[str]:
    """The words of a text in lower case, whatever stands between them."""
    found = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())
    return [_WORDS.get(word, word) for word in found]


def _key(title: str) -> str:
    """A key that is the same for "Min. pressure", "pressure_min" and "pressureMin"."""
    return " ".join(sorted(words(re.sub(r"(?<=[a-z])(?=Min|Max)", " ", title))))


_NAMES = {name: name for names in (*TABLE_COLUMNS.values(), REMARKS) for name in names}
# Only its table can tell this column from a title, or from a nomination that is called gas.
del _NAMES["gas"]
_COLUMNS = {_key(other): name for other, name in (_NAMES | _OTHER_NAMES | _LATER_NAMES).items()}
_FIRST_COLUMNS = {
    _key(other): name
    for other, name in (_NAMES | _OTHER_NAMES).items()
    if name not in LATER_COLUMNS
}
