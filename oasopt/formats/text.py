"""Bytes to text: the one place that decodes."""

import codecs
import re
import unicodedata

from oasopt.core.errors import InputError
from oasopt.formats.context import Context

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
]
_WESTERN_SIGNS = "€£¥°µ§–—‘’“”„…×·²³½¼¾®™©«»\xa0"


def decode(data: bytes, name: str, context: Context) -> str:
    """By its byte order mark, the options, or its content, in that order."""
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
        encoding = _code_page(data)
        context.notes.append(
            f"{name}: not UTF-8, so read as {encoding}; if names look wrong, use --encoding"
        )
        return encoding
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Detectors guess badly on a few accents among numbers, so plausible Western text wins."""
    western = data.decode("cp1252", errors="replace")
    foreign = {letter for letter in western if not letter.isascii()}
    plausible = all(
        letter in _WESTERN_SIGNS or unicodedata.category(letter) in ("Ll", "Lu")
        for letter in foreign
    )
    if plausible and not re.search("[^\x00-\x7f]{4}", western):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][@-~\x80-\xff]*", data))
    guess = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "latin-1"
