"""Text as words, with what does not matter in their spelling taken away."""

import re
import unicodedata
from functools import lru_cache

_UNDECOMPOSED = str.maketrans({"ı": "i", "ł": "l", "œ": "oe", "ø": "o", "đ": "d"})
_GROUP_MARK = re.compile(r"(?<=\d)[,.' ’](?=\d{3}(?!\d))")
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])")
# A currency sign may have letters before it, as in R$.
CURRENCY_SIGNS = "$¢-¥֏؋৳฿៛₠-⃀"  # as a part of a character class
_WORD = re.compile(rf"\b[a-z]{{1,2}}\$|[^\W_]+|[/%‰{CURRENCY_SIGNS}]")


@lru_cache(maxsize=8192)
def _words(text: str) -> tuple[str, ...]:
    spaced = _CAPITAL.sub(" ", unicodedata.normalize("NFKC", text))
    found = _WORD.findall(_GROUP_MARK.sub("", spaced).replace("İ", "i").casefold())
    return tuple("per" if word == "/" else word for word in found)


def words_of(text: str) -> list[str]:
    """Split a text into words in lower case, also at a capital. A slash is the word `per`."""
    return list(_words(text))


def plain(word: str) -> str:
    """Remove a word's accents, since exports often lose them."""
    if word.isascii():
        return word
    letters = unicodedata.normalize("NFD", word.translate(_UNDECOMPOSED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
