"""The parts of a workbook that is a zip archive, read within limits."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from oasopt.core.errors import TooLargeError
from oasopt.formats.limits import ORDERS

_MAX_PART_BYTES = 200 * 2**20  # unpacked, for the parts that cannot be measured by their cells
_MAX_SHEET_BYTES = 1024 * 2**20
_CHUNK_BYTES = 4 * 2**20


class Archive:
    def __init__(self, data: bytes, file: str) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._names = {name.lower().replace("\\", "/"): name for name in self._zip.namelist()}
        for part in self._zip.infolist():
            is_sheet = "worksheets/" in part.filename and part.filename.endswith(".xml")
            most = _MAX_SHEET_BYTES if is_sheet else _MAX_PART_BYTES
            if part.file_size > most:
                cause = f"unpacks to over {most // 2**20} MiB; {ORDERS.advice}"
                raise TooLargeError(cause, file=file)

    def has(self, part: str) -> bool:
        return part.lower() in self._names

    def read(self, part: str) -> bytes:
        """Empty if there is no such part."""
        return self._zip.read(self._names[part.lower()]) if self.has(part) else b""

    def tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.read(part) or b"<none/>")

    def links(self, part: str) -> dict[str, str]:
        """The parts that one in the folder xl refers to, by their ids."""
        links = self.tree(f"xl/_rels/{part}.rels")
        paths = {
            link.get("Id", ""): posixpath.join("/xl", link.get("Target", "")) for link in links
        }
        return {key: posixpath.normpath(path).lstrip("/") for key, path in paths.items()}

    def chunks(self, part: str) -> Iterator[bytes]:
        """A sheet's XML, cut only between rows."""
        if not self.has(part):
            return
        with self._zip.open(self._names[part.lower()]) as stream:
            rest = b""
            while chunk := stream.read(_CHUNK_BYTES):
                whole, end, rest = (rest + chunk).rpartition(b"row>")
                yield whole + end
            yield rest
