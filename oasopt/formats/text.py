"""Bytes to text: the one place that decodes."""

import codecs
import re

from oasopt.core.errors import InputError
from oasopt.formats.context import Context
from oasopt.formats.languages.code_pages import code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(
    rb"<(?:meta|\?xml)[^>]*(?:charset|encoding)=[\"']?(?!utf)([\w-]+)", re.IGNORECASE
)


def decode(data: bytes, name: str, context: Context) -> str:
    """Decode a file by its byte order mark, the options, or its content, in that order."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or context.options.encoding or _unmarked_encoding(data, name, context)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        place = f"byte {error.start + 1} is " if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"{place}not {encoding} text; name it with --encoding", file=name
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if re.search("[\x00-\x08\x0e-\x1f]", text):
        raise InputError("not a text file or a workbook", file=name)
    if not text.strip():
        raise InputError("the file is empty", file=name)
    return text


def _unmarked_encoding(data: bytes, name: str, context: Context) -> str:
    """Tell the encoding of a file without a byte order mark, from its content."""
    if data[1::2].count(0) > len(data) / 4:
        return "utf-16-le"
    if data[::2].count(0) > len(data) / 4:
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        mended = data.decode("utf-8", errors="replace")
        if 3 * mended.count("\ufffd") <= len(re.findall("[^\x00-\x7f]", mended)):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                "a byte that is not UTF-8, in a file that otherwise is; "
                "retype that cell, or name another encoding with --encoding",
                file=name,
                line=line,
            ) from None
        if declared := _DECLARED.search(data[:2000]):
            # As in a browser, Latin-1 stands for the Windows page that extends it.
            return re.sub("(?i)^iso-8859-1$", "cp1252", declared[1].decode())
        encoding = code_page(data)
        context.notes.append(
            f"{name}: not UTF-8, so read as {encoding}; if names look wrong, use --encoding"
        )
        return encoding
    return "utf-8"
