"""The cell styles of an OpenDocument spreadsheet, as the format codes of the other workbooks."""

from collections import defaultdict
from xml.parsers import expat

from oasopt.formats.workbooks.archives import text_of
from oasopt.formats.workbooks.number_formats import NumberFormat, number_format

_LONGEST_CODE = 300


class OdsStyles:
    """Collects the styles that a scanner passes, and builds a format code for each."""

    def __init__(self) -> None:
        self._cell_styles: dict[str, dict[str, str]] = {}
        self._codes = defaultdict[str, str](str)  # by the name of a data style
        self._first_sections: dict[str, str] = {}
        self._name = ""  # of the data style that is open
        self._is_percent = False
        self._is_in_literal = False

    def listening_to(self, scanner: expat.XMLParserType) -> expat.XMLParserType:
        """Make a scanner pass its elements to this collector, and return the scanner."""
        scanner.StartElementHandler = self.begin
        scanner.EndElementHandler = self._end
        scanner.CharacterDataHandler = self._add_literal
        return scanner

    def begin(self, element: str, attributes: dict[str, str]) -> None:
        """Keep a cell style, or add an element of a data style to its format code."""
        name = attributes.get("style:name", "")
        if element == "style:style":
            self._cell_styles[name] = attributes
        elif element in ("number:number-style", "number:percentage-style", "number:currency-style"):
            self._name = name
            self._codes[name] = ""
            self._is_percent = element == "number:percentage-style"
        elif element == "number:number":
            self._add("0" * min(int(attributes.get("number:min-integer-digits", 1)), 30) or "#")
            self._add(".0" * (attributes.get("number:decimal-places", "0") != "0"))
            self._add("," * ("number:display-factor" in attributes))
        elif element == "style:map":  # a style with several sections is itself the last of them
            self._first_sections.setdefault(
                self._name, attributes.get("style:apply-style-name", "")
            )
        self._is_in_literal |= element in ("number:text", "number:currency-symbol")

    def _end(self, element: str) -> None:
        self._is_in_literal &= element not in ("number:text", "number:currency-symbol")
        if element.endswith("-style"):
            self._name = ""

    def _add_literal(self, text: str) -> None:
        if self._is_in_literal:
            literal = text_of(text).replace('"', "")
            self._add('"' + (literal.replace("%", '"%"') if self._is_percent else literal) + '"')

    def _add(self, code: str) -> None:
        if self._name:
            self._codes[self._name] = (self._codes[self._name] + code)[:_LONGEST_CODE]

    def formats(self) -> dict[str, NumberFormat | None]:
        """Return the number format of each cell style, by its name."""
        formats = {}
        for name, style in self._cell_styles.items():
            parent = self._cell_styles.get(style.get("style:parent-style-name", "-"), {})
            data_style = (parent | style).get("style:data-style-name", "-")
            formats[name] = number_format(
                self._codes[self._first_sections.get(data_style, data_style)]
            )
        return formats
