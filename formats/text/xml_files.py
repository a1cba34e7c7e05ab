"""Small XML files, read with the line of each element, and written plainly.

A DOCTYPE is refused, because its entities could expand to any size.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from xml.parsers import expat
from xml.sax.saxutils import escape

from metrotakt.common.errors import InputError, unknown

from .files import MEGABYTE, read_text, warn_at

MAX_XML_BYTES = 5 * MEGABYTE
_MAX_DEPTH = 20
_WHOLE_NUMBER = re.compile(r"[+-]?\d{1,12}([.,]00?)?", re.ASCII)
_DECIMAL_NUMBER = re.compile(r"[+-]?\d{1,12}([.,]\d+)?", re.ASCII)
_PERHAPS_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_ATTRIBUTES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_CAPTIONS = {"Title", "Remark"}


@dataclass(slots=True)
class Element:
    """An XML element. It knows its place in the file, so that errors can name it."""

    file: Path
    line: int
    tag: str
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)
    label: str = ""
    """If it was made from a form and not read from a file, what the form calls it."""

    def error(self, cause: str) -> InputError:
        if self.label:
            return InputError.at("", cause, self.label)
        return InputError.at(self.file, cause, f"line {self.line}, {self.tag}")

    def warn(self, cause: str) -> None:
        if self.label:
            raise self.error(cause)  # What is unclear in a form can be typed again at once.
        warn_at(self.file, cause, f"line {self.line}, {self.tag}")

    def check_children(self, *tags: str, elsewhere: Collection[str] = ()) -> None:
        """Refuses a child that misspells one of these tags, and warns of any other unknown one.

        The tags of `elsewhere` are refused too, as they mean something only in another place.
        """
        first_by_tag = {child.tag: child for child in reversed(self.children)}
        for tag, child in first_by_tag.items():
            if tag in tags:
                continue
            if tag in elsewhere:
                raise child.error(f"it does not belong inside {self.tag}")
            if get_close_matches(tag[:100].lower(), [known.lower() for known in tags], 1, 0.7):
                raise child.error(unknown("element", tag, tags))
            child.warn("this element is not known, and has no effect")

    def children_named(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def child(self, tag: str) -> "Element":
        """The child with this tag. There must be exactly one."""
        found = self.children_named(tag)
        if len(found) != 1:
            raise self.error(f"it needs one {tag}, but has {len(found)}")
        return found[0]

    def number(self, least: float, most: float, *, whole: bool = False) -> float:
        """The text as a number in the given range. It may have a decimal point or comma."""
        text = self.text.strip()
        if self.children:
            raise self.error("it must hold a number and no other element")
        if self.attributes.keys() - _CAPTIONS:
            self.warn("its attributes have no effect, so they cannot give the number another unit")
        if whole and not _WHOLE_NUMBER.fullmatch(text):
            raise self.error(f"{text[:40]!r} is not a whole number")
        if not _DECIMAL_NUMBER.fullmatch(text):
            raise self.error(f"{text[:40]!r} is not a number")
        value = float(text.replace(",", "."))
        if not least <= value <= most:
            raise self.error(f"must be between {least:g} and {most:g}, not {text}")
        if _PERHAPS_THOUSANDS.fullmatch(text) and least <= 1000 * value <= most:
            self.warn(f"{text} is read as {value:g}; write thousands with no separator")
        return value


def read_xml(path: Path, *roots: str) -> Element:
    """The outermost element of a file, whose tag must be one of `roots`."""
    parser = expat.ParserCreate("utf-8")
    document = Element(path, 1, "", {})
    unclosed = [document]

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent = unclosed[-1]
        if len(unclosed) > _MAX_DEPTH:
            raise parent.error("its elements are nested too deeply")
        element = Element(path, parser.CurrentLineNumber, tag, attributes)
        parent.children.append(element)
        unclosed.append(element)

    def end(_tag: str) -> None:
        unclosed.pop()

    def add_text(text: str) -> None:
        unclosed[-1].text += text

    def refuse_doctype(*_: object) -> None:
        place = f"line {parser.CurrentLineNumber}"
        raise InputError.at(path, "a DOCTYPE and its entities are not allowed", place)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = add_text
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(read_text(path, MAX_XML_BYTES).lstrip().encode(), True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError.at(path, cause, f"line {error.lineno}") from None
    (root,) = document.children
    if root.tag not in roots:
        raise root.error(f"the outermost element must be {roots[0]}")
    return root


def xml_text(element: Element, depth: int = 0) -> str:
    """An element as lines of text, indented by one space for each level."""
    for text in (element.text, *element.attributes.values()):
        if found := _NOT_IN_XML.search(text):
            raise element.error(f"XML cannot hold the character U+{ord(found[0]):04X}")
    indent = " " * depth
    attributes = "".join(
        f' {name}="{escape(value, _IN_ATTRIBUTES)}"' for name, value in element.attributes.items()
    )
    inside = escape(element.text)
    if element.children:
        inside = "".join(
            ["\n", *(xml_text(child, depth + 1) for child in element.children), indent]
        )
    return f"{indent}<{element.tag}{attributes}>{inside}</{element.tag}>\n"
