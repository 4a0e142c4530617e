"""XML as a tree that knows its lines. Entities are never expanded, and nesting is limited."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from sys import intern
from xml.parsers import expat

from plainpolicy.errors import InputError
from plainpolicy.formats import limits
from plainpolicy.formats.text import decode, is_guessed, unpack

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w-]{1,30})["']""")
_CODE_PAGE = re.compile(r"iso8859-\d+|cp\d+|koi8-.|mac-\w+|shift_jis|euc_..|gbk|gb\d+|big5")
_SLIPS = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|&(?!#?\w{1,30};)", re.DOTALL)
_NONE: Mapping[str, str] = {}


class Element:
    """One element. ``tag`` and the keys of ``attributes`` are in lower case, without a prefix."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: Mapping[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Element] | tuple[()] = ()
        self.text = ""

    @property
    def place(self) -> str:
        """Where it begins, for messages."""
        return f"line {self.line}"

    def get(self, name: str, default: str = "") -> str:
        """An attribute's value."""
        return self.attributes.get(name.lower(), default).strip()

    def all(self, tag: str) -> list[Element]:
        """The children with this tag."""
        tag = tag.lower()
        return [child for child in self.children if child.tag == tag]

    def one(self, tag: str) -> Element:
        """The only child with this tag."""
        found = self.all(tag)
        if not found:
            raise InputError(f"<{tag}> is missing.", "Add it inside this element.", self.place)
        if len(found) > 1:
            raise InputError(f"<{tag}> is given {len(found)} times.", "Keep one.", found[1].place)
        return found[0]

    def walk(self) -> Iterator[Element]:
        """This element and all those inside it, in the order of the file."""
        waiting = [self]
        while waiting:
            yield (element := waiting.pop())
            waiting.extend(reversed(element.children))


def xml_text(data: bytes | str) -> str:
    """The text of an XML file. Its declared code page counts only where the bytes leave doubt."""
    if is_guessed(data) and isinstance(data, bytes) and (found := _DECLARED.match(unpack(data))):
        with suppress(LookupError, UnicodeError):
            if _CODE_PAGE.fullmatch(name := codecs.lookup(found[1].decode()).name):
                data = unpack(data).decode("cp1252" if name == "iso8859-1" else name)
    return decode(data)


def parse(text: str, remedy: str) -> Element:
    """The root element. ``remedy`` is what to do about a damaged file."""
    if (tags := text.count("<")) > limits.MAX_TAGS:
        problem = f"The file has {tags:,} XML tags, and the limit is {limits.MAX_TAGS:,}."
        raise limits.TooLargeError(problem, "Make the model smaller, or factor it.")
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = Element("", _NONE, 0)
    inside = [document]
    pieces: list[list[str]] = [[]]
    plain: dict[str, str] = {}

    def begin(name: str, attributes: dict[str, str]) -> None:
        if (tag := plain.get(name)) is None:
            tag = plain[name] = intern(name.rpartition(":")[2].lower())
        lowered = {key.lower(): value for key, value in attributes.items()} if attributes else _NONE
        element = Element(tag, lowered, parser.CurrentLineNumber + skipped)
        if len(inside) > limits.MAX_DEPTH:
            problem = f"The XML is nested deeper than the limit of {limits.MAX_DEPTH}."
            raise limits.TooLargeError(problem, remedy, element.place)
        if isinstance(siblings := inside[-1].children, list):
            siblings.append(element)
        else:
            inside[-1].children = [element]
        inside.append(element)
        pieces.append([])

    def end(_: str) -> None:
        inside.pop().text = "".join(pieces.pop()).strip()

    def refuse(*_: object) -> None:
        problem = "The XML declares a document type or entities, which are never expanded."
        place = f"line {parser.CurrentLineNumber + skipped}"
        raise InputError(problem, "Remove the <!DOCTYPE ...> part.", place)

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler = lambda piece: pieces[-1].append(piece)
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(_SLIPS.sub(_mended, body), True)
    except expat.ExpatError as error:
        problem = f"The XML is damaged or cut short ({expat.ErrorString(error.code)})."
        raise InputError(problem, remedy, f"line {error.lineno + skipped}") from None
    except UnicodeError:
        raise InputError("The file is not text.", remedy) from None
    finally:  # The handlers refer to the parser, and would keep the tree in memory.
        parser.StartElementHandler = parser.StartDoctypeDeclHandler = None
    return document.children[0]  # type: ignore[misc]


def _mended(found: re.Match[str]) -> str:
    """SARSOP accepts a bare & and any text in a comment, and published files have them."""
    if found[0].startswith("<!--") and found[0].endswith("-->"):
        return " " + "\n" * found[0].count("\n")
    return "&amp;" if found[0] == "&" else found[0]
