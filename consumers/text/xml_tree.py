"""Parses XML into elements that know their line. A DTD is refused, so no entity is ever expanded."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from io import StringIO
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from consumers import limits
from consumers.context import ReaderContext


@dataclass
class Element:
    """One XML element and its line. Names have no namespace prefix, and are in lower case."""

    name: str
    attributes: dict[str, str]
    line: int
    # Its name as written.
    tag: str = ""
    # Where its text starts, which is not `line` when the start tag is wrapped.
    text_line: int = 0
    chunks: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.chunks)

    def attribute(self, name: str) -> str:
        return self.attributes.get(name.lower(), "").strip()

    def find_all(self, *names: str) -> Iterator["Element"]:
        """This element and those under it, by name, in document order."""
        if any(self.name == name.lower() for name in names):
            yield self
        for child in self.children:
            yield from child.find_all(*names)

    def at(self, path: str) -> list["Element"]:
        """Those that a path like `Acct/Id` leads to, from child to child."""
        found = [self]
        for name in path.lower().split("/"):
            found = [child for each in found for child in each.children if child.name == name]
        return found

    def text_at(self, *paths: str) -> str:
        """The first text that any of the paths leads to."""
        return next((text for path in paths for each in self.at(path) if (text := each.text.strip())), "")

    def text_of(self, name: str) -> str:
        return next((element.text.strip() for element in self.find_all(name)), "")


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


class _Builder(ContentHandler):
    """Builds the tree of elements as the parser reports them."""

    def __init__(self, locator: Locator, first_line: int, context: ReaderContext) -> None:
        super().__init__()
        self._position, self._first_line, self._context = locator, first_line, context
        self.open = [Element("", {}, 0)]

    @property
    def line(self) -> int:
        return (self._position.getLineNumber() or 1) + self._first_line - 1

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        if len(self.open) > limits.XML_DEPTH:
            raise self._context.error(self.line, f"the XML is nested more than {limits.XML_DEPTH} deep")
        element = Element(_local(name), {_local(key): value for key, value in attrs.items()}, self.line, name)
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:  # noqa: N802
        self.open.pop()

    def characters(self, content: str) -> None:
        element = self.open[-1]
        element.text_line = element.text_line or self.line
        element.chunks.append(content)


def parse_xml(text: str, context: ReaderContext) -> Element:
    content = text.lstrip()
    parser = create_parser(forbid_dtd=True)
    builder = _Builder(parser, text.count("\n", 0, len(text) - len(content)) + 1, context)
    parser.setContentHandler(builder)
    try:
        # Given text, the parser ignores the declared encoding, which no longer applies.
        parser.parse(StringIO(content))
    except SAXParseException as error:
        raise context.error(builder.line, f"not well-formed XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise context.error(
            builder.line, "the XML has a DOCTYPE or entities, which are not allowed"
        ) from None
    return builder.open[0].children[0]
