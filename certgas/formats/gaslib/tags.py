"""An XML file as a tree of tags that know their line, and GasLib's quantities in it."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from certgas.options.readers import ReaderOptions
from certgas.physics.gases import Gas
from certgas.physics.units import Unit, find_unit
from certgas.support import decimals
from certgas.support.errors import InputError, assume
from certgas.support.pacing import paced
from certgas.support.source import Source
from certgas.support.wording import listing, plain, quoted, suggestion

_DEFAULT_UNITS = {
    "pressure": "barg",
    "pressure difference": "bar",
    "length": "m",
    "temperature": "K",
    "flow": "1000m_cube_per_hour",
    "molar mass": "kg_per_kmol",
    "density": "kg_per_m_cube",
    "calorific value": "MJ_per_m_cube",
    "speed": "m_per_s",
    "rotation": "per_min",
    "volume": "m_cube",
    "torque": "kNm",
}
_CHUNK = 2**18
_TRUTH = {"1": True, "true": True, "0": False, "false": False}


@dataclass(slots=True)
class Tag:
    name: str
    """The tag's name without its namespace, which differs between GasLib's releases."""
    place: str
    attributes: dict[str, str]
    children: list["Tag"] = field(default_factory=list)

    @property
    def where(self) -> str:
        own = self.attributes.get("id")
        return f"{self.place}: {self.name} {quoted(own)}" if own else f"{self.place}: {self.name}"

    def text(self, attribute: str) -> str:
        if value := self.attributes.get(attribute, "").strip():
            return plain(value)
        raise InputError(f"{self.where} has no {attribute}. Add the attribute.")

    def has(self, attribute: str) -> bool:
        """Whether an optional attribute is given. A misspelt one must not become its default."""
        if attribute in self.attributes:
            return True
        for other in self.attributes:
            if _looks_like(other, attribute):
                raise InputError(
                    f"{self.where}: the attribute {quoted(other)} is not known. "
                    f"Did you mean {attribute!r}?"
                )
        return False

    def word(self, attribute: str, choices: Collection[str]) -> str | None:
        if not self.has(attribute):
            return None
        value = self.attributes[attribute].strip().lower()
        if value not in choices:
            raise InputError(
                f"{self.where}: {attribute} is {quoted(value)}. Write one of {', '.join(choices)}."
            )
        return value

    def flag(self, attribute: str, default: bool | None = None) -> bool:
        if default is not None and not self.has(attribute):
            return default
        return _TRUTH[self.word(attribute, _TRUTH) or self.text(attribute)]

    def value(self, quantity: str | None, gas: Gas | None = None) -> Fraction:
        number = decimals.number(self.text("value"), self.where)
        return number if quantity is None else self.unit(quantity, gas).convert(number)

    def unit(self, quantity: str, gas: Gas | None = None, default: str | None = None) -> Unit:
        name = None if self.has("unit") else default or _DEFAULT_UNITS.get(quantity)
        return find_unit(quantity, name or self.text("unit"), gas, self.where)

    def child(self, name: str) -> "Tag | None":
        found = self.named(name)
        if len(found) > 1:
            raise InputError(f"{found[1].where} is given twice. Remove one of the two.")
        return found[0] if found else None

    def optional(self, name: str, quantity: str | None) -> Fraction | None:
        child = self.child(name)
        return None if child is None else child.value(quantity)

    def named(self, name: str) -> list["Tag"]:
        return [child for child in self.children if child.name == name]

    def required(self, name: str, quantity: str | None) -> Fraction:
        value = self.optional(name, quantity)
        if value is None:
            raise InputError(f"{self.where} has no <{name}>. Add it.")
        return value

    def limit(self, name: str, quantity: str, gas: Gas | None = None) -> Fraction | None:
        """A child that is one end of a range, which may be absent or infinite."""
        child = self.child(name)
        if child is None or child.is_infinite(upper="Min" not in name):
            return None
        return child.value(quantity, gas)

    def is_infinite(self, upper: bool) -> bool:
        return decimals.limit(self.text("value"), self.where, upper=upper) is None


@lru_cache
def _looks_like(written: str, attribute: str) -> bool:
    return bool(suggestion(written.lower(), [attribute.lower()]))


def parse(source: Source, root: str) -> Tag:
    builder = _TreeBuilder(source.path)
    # Editors often make the declared encoding untrue, or put a blank line above the declaration.
    text = re.sub(r"\A(\s*)<\?xml\s.*?\?>", r"\1", source.text())
    try:
        for start in paced(range(0, len(text), _CHUNK), 1):
            builder.parser.feed(text[start : start + _CHUNK])
        builder.parser.close()
    except SAXParseException as error:
        raise InputError(
            f"{source.path}, line {error.getLineNumber()}: this is not well-formed XML "
            f"({error.getMessage()}). Correct it, or check that the file is complete."
        ) from error
    except DefusedXmlException as error:
        raise InputError(
            f"{builder.place()}: XML entities and outside references are not accepted. "
            "Remove the DOCTYPE and write the values out."
        ) from error
    top = builder.open[0].children[0]
    if top.name != root:
        raise InputError(
            f"{top.place}: a GasLib .{source.format} file starts with <{root}>, and this one with "
            f"<{top.name}>. Check the file and its extension."
        )
    return top


def unknown_tags(tags: Iterable[Tag], known: Collection[str]) -> list[Tag]:
    return [tag for tag in tags if tag.name not in known]


class UnknownTags(list[Tag]):
    """The tags that a reader does not understand. None may be dropped in silence."""

    def among(self, tags: Iterable[Tag], known: Collection[str]) -> None:
        self.extend(unknown_tags(tags, known))

    def refuse_limits(self, options: ReaderOptions) -> None:
        options.refuse_limits({tag.name: f"{tag.place}: <{tag.name}>" for tag in self})

    def report(self) -> list[str]:
        """Warn of the tags, and return the assumption that says that they are ignored."""
        if not self:
            return []
        names = listing(dict.fromkeys(f"<{tag.name}>" for tag in self), most=20)
        sentence = f"These XML elements are not known, and are ignored: {names}."
        return [assume(self[0].place, sentence)]


class _TreeBuilder(ContentHandler):
    def __init__(self, path: str) -> None:
        super().__init__()
        self.path, self.open = path, [Tag("", path, {})]
        self.parser = create_parser()
        self.parser.setContentHandler(self)

    def place(self) -> str:
        return f"{self.path}, line {self.parser.getLineNumber()}"

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag = Tag(name.rpartition(":")[2], self.place(), dict(attrs.items()))
        self.open[-1].children.append(tag)
        self.open.append(tag)

    def endElement(self, name: str) -> None:
        self.open.pop()
