"""The parts of a workbook that is a zip archive, read within limits."""

import codecs
import io
import posixpath
import zipfile
from html import unescape
from xml.etree import ElementTree
from xml.parsers import expat

from oasopt.core.errors import TooLargeError
from oasopt.formats.limits import ORDERS

_MAX_PART_BYTES = 200 * 2**20  # unpacked, for the parts that cannot be measured by their cells
_MAX_SHEET_BYTES = 1024 * 2**20
_MAX_TREE_BYTES = 40 * 2**20  # a tree takes ten times that in memory
_CHUNK_BYTES = 2**20
# Programs write characters and references that XML forbids. A scanner is shown none of them.
_AMPERSAND = 0x7F
_TAMED = bytes(
    _AMPERSAND if byte == ord("&") else byte if byte >= 32 or byte in b"\t\r\n" else ord(" ")
    for byte in range(256)
)


def text_of(scanned: str) -> str:
    """Decode a text from a scanner, which sees bytes as Latin-1 and references as plain text."""
    data = scanned.replace(chr(_AMPERSAND), "&").encode("latin-1")
    return unescape(data.decode(errors="replace"))


def _refuse_entities(*_: object) -> None:
    raise ValueError("it declares entities")


def new_scanner() -> expat.XMLParserType:
    """A parser that builds no tree. Names keep their prefixes."""
    scanner = expat.ParserCreate("iso-8859-1")
    scanner.buffer_text = True
    scanner.EntityDeclHandler = _refuse_entities
    return scanner


class Archive:
    """A workbook's zip archive, which refuses parts that unpack beyond the limits."""

    def __init__(self, data: bytes, file: str) -> None:
        self._file = file
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._names = {name.lower().replace("\\", "/"): name for name in self._zip.namelist()}
        for part in self._zip.infolist():
            is_sheet = "worksheets/" in part.filename and part.filename.endswith(".xml")
            self._require_size(part.file_size, _MAX_SHEET_BYTES if is_sheet else _MAX_PART_BYTES)

    def _require_size(self, size: int, most: int) -> None:
        if size > most:
            cause = f"unpacks to over {most // 2**20} MiB; {ORDERS.advice}"
            raise TooLargeError(cause, file=self._file)

    def has(self, part: str) -> bool:
        return part.lower() in self._names

    def read(self, part: str) -> bytes:
        """Return a part's content, which is empty if there is no such part."""
        return self._zip.read(self._names[part.lower()]) if self.has(part) else b""

    def tree(self, part: str) -> ElementTree.Element:
        """Parse a small XML part as a tree, which is empty if there is no such part."""
        xml = self.read(part)
        self._require_size(len(xml), _MAX_TREE_BYTES)
        return ElementTree.fromstring(xml or b"<none/>")

    def links(self, part: str) -> dict[str, str]:
        """The parts that one in the folder xl refers to, by their ids."""
        links = self.tree(f"xl/_rels/{part}.rels")
        paths = {
            link.get("Id", ""): posixpath.join("/xl", link.get("Target", "")) for link in links
        }
        return {key: posixpath.normpath(path).lstrip("/") for key, path in paths.items()}

    def scan(self, part: str, scanner: expat.XMLParserType) -> None:
        """Pass a part of any size through a scanner. It must be whole and well-formed."""
        if not self.has(part):
            raise ValueError(f"its part {part} is missing")
        with self._zip.open(self._names[part.lower()]) as stream:
            chunk = stream.read(_CHUNK_BYTES).removeprefix(codecs.BOM_UTF8).lstrip()
            try:
                while chunk:
                    scanner.Parse(chunk.translate(_TAMED))
                    chunk = stream.read(_CHUNK_BYTES)
                scanner.Parse(b"", True)
            except expat.ExpatError as error:
                raise ValueError(f"its part {part} is damaged or cut off ({error})") from None
