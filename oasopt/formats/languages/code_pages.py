"""The code page of a text that is not UTF-8, told by the words that each one yields."""

import re
import unicodedata
from collections import Counter

from oasopt.formats.languages import cldr
from oasopt.formats.languages.lexicon import lexicon
from oasopt.formats.languages.spelling import words_of

# The commonest first, which wins a tie.
_LATIN = ("cp1252", "cp1250", "cp1254", "iso8859-2", "cp850", "cp852", "cp857", "mac_roman")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
_SIGNS = "€£¥°ºªµ§–—‘’“”„…×·²³½¼¾®™©«»¿¡\xa0"
_MOST_WORDS = 400
_DENSE = 0.8  # of the bytes in words; few Latin words have so many accents


def code_page(data: bytes) -> str:
    """Choose the code page in which the text has the most known words.

    Detectors guess badly on a few accents among numbers, so they only get other scripts.
    """
    marked = re.findall(rb"[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*", data[:2_000_000])
    words = list(dict.fromkeys(marked))[:_MOST_WORDS]
    scores = {page: _score([w.decode(page, errors="replace") for w in words]) for page in _LATIN}
    best = max(_LATIN, key=scores.__getitem__)
    known, oddities = scores[best]
    letters = b"".join(words)
    is_dense = sum(byte > 127 for byte in letters) > _DENSE * len(letters) and len(letters) > 3
    if is_dense and (script := _detected(data, _OTHER_SCRIPTS)):
        return script
    if known or not (oddities or re.search(rb"[\x80-\xff]{4}", b" ".join(words))):
        return best
    return _detected(data, [*_OTHER_SCRIPTS, "cp1250", "cp1254", "cp850", "mac_roman"]) or "latin-1"


def _detected(data: bytes, pages: list[str]) -> str | None:
    """Let a detector choose among these pages.

    It gets whole cells, since a letter's second byte may look like anything but a delimiter.
    """
    from charset_normalizer import from_bytes

    cells = re.findall(rb'[^,;\t\r\n"<>]+', data[:2_000_000])
    marked = [cell for cell in dict.fromkeys(cells) if not cell.isascii()]
    guess = from_bytes(b" ".join(marked[:_MOST_WORDS]), cp_isolation=pages).best()
    return guess.encoding if guess else None


def _score(words: list[str]) -> tuple[int, int]:
    """Rate decoded words by how many are known, and then by how few oddities they have."""
    lexicons = [lexicon(language) for language in cldr.LANGUAGES]
    accented = [word for text in words for word in words_of(text) if not word.isascii()]
    known = sum(any(word in each.spellings for each in lexicons) for word in accented)
    letters = Counter(letter for text in words for letter in text if not letter.isascii())
    oddities = sum(count for letter, count in letters.items() if not _is_usual(letter))
    oddities += sum(len(re.findall(r"[^\W\d_][£¥§×·²³½¼¾®©«»¿¡]\w|[a-z][À-Þ]", w)) for w in words)
    oddities += sum(len(re.findall(r"[a-z][³¹¿ðýþ]|[ÐÝÞ]\w", w)) for w in words)
    return known, -oddities


def _is_usual(letter: str) -> bool:
    return letter in _SIGNS or unicodedata.category(letter) in ("Ll", "Lu")
