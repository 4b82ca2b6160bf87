"""A header taken apart: the names that it may stand for, its unit, and what is not understood."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice, permutations, product
from typing import Any, NamedTuple

from oasopt.formats.languages.lexicon import lexicon, translate, translations
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.units import (
    ADVERBS,
    NO_UNIT,
    Unit,
    english_unit,
    is_neutral,
    is_unit_word,
)

_AS_PER = ADVERBS | {"unitary": "unit", "once": "order"}
_NUMBERED = ("day", "week", "month", "year", "shift", "min")
_PLURAL = re.compile(r"(?<=[a-z])(?<!time)(?<!tion)(?<!setup)(?<!over)\(s\)", re.IGNORECASE)
_ABBREVIATION = re.compile(r"(?<![^\W_])([a-z])/([on])(?![^\W_])", re.IGNORECASE)  # P/O is no rate
_BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]")
_EACH = re.compile(r"(?<=[\s_(\[])(?<!per )(?<!per_)(each|ea|apiece)\b", re.IGNORECASE)
# A header means the same field without these.
_FILLERS = frozenset(
    "planned requested confirmed promised total net order job production final current".split()
)
_NOT_A_UNIT_AFTER_PER = ("late", "delivery", "setup", "processing", "production")  # "per" is "for"
_MOST_SHUFFLED = 4  # a name of more words is tried only in its own order


class Heading(NamedTuple):
    """One way to read a header. The first is as it stands, and holds the `others`."""

    text: str
    names: tuple[str, ...]  # what it may say besides its unit, in lower case and without spaces
    unit: Unit
    qualifier: str = ""  # a bracket that is no unit
    unknown: tuple[str, ...] = ()  # words where a unit would stand, which are not understood
    language: str = ""  # set only if the header was translated or reworded
    is_shortened: bool = False  # whether filler words were dropped
    others: tuple["Heading", ...] = ()
    copy: int = 1  # which of the columns with this text it is

    @property
    def name(self) -> str:
        """The name by which options refer to the column. A second `Date` is `Date #2`."""
        return self.text if self.copy == 1 else f"{self.text} #{self.copy}"

    @property
    def readings(self) -> tuple["Heading", ...]:
        return (self, *self.others)

    @property
    def is_foreign(self) -> bool:
        return self.language not in ("", "en")

    def with_unit(self, change: Callable[[Unit], Unit]) -> "Heading":
        """A copy in which `change` has been applied to the unit of each reading."""
        others = tuple(other._replace(unit=change(other.unit)) for other in self.others)
        return self._replace(unit=change(self.unit), others=others)


def squashed(header: Any) -> str:
    """A header without case, spacing or punctuation."""
    return "".join(words_of(cell_text(header)))


def _shortened(text: str) -> str:
    """Simplify a header: drop a plural "(s)", make "P/O" one word, and read "each" as per unit."""
    short = _ABBREVIATION.sub(r"\1\2", _PLURAL.sub("", text[:200]))
    is_quantity = re.search("qty|quantity", short, re.IGNORECASE)
    return short if is_quantity else _EACH.sub("per unit", short)


def as_it_stands(text: str) -> Heading:
    """Read a header as English, and in no other way."""
    return _english_heading(_shortened(text))._replace(text=text)


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    """Read a header as it stands, in translation, in other word orders and without fillers."""
    short = _shortened(text)
    literal = as_it_stands(text)
    found: dict[Any, Heading] = {}
    for language, reworded, is_shortened in _rewordings(short):
        other = _english_heading(reworded)
        key = (other.names, other.unit, other.unknown)
        found.setdefault(
            key, other._replace(text=text, language=language, is_shortened=is_shortened)
        )
    found.pop((literal.names, literal.unit, literal.unknown), None)
    return literal._replace(others=tuple(found.values()))


@lru_cache(maxsize=4096)
def english_words(text: str) -> tuple[tuple[str, ...], ...]:
    """Each English rendering of the words outside a header's brackets."""
    found = translations(_BRACKETS.sub(" ", text[:200]), is_neutral)
    return tuple(dict.fromkeys(tuple(words) for each in found for words in each.renderings()))


def mentions(text: str) -> frozenset[str]:
    """Every English word that a header may hold outside its brackets."""
    return frozenset(word for words in english_words(text) for word in words)


def is_understood(text: str) -> bool:
    """Whether one language has all the words of a text."""
    return not translations(text[:200], is_neutral)[0].unknown


def _rewordings(text: str) -> Iterator[tuple[str, str, bool]]:
    """Yield a header's English rewordings, each as (language, text, whether words were cut)."""
    segments = [_BRACKETS.sub(" ", text), *_BRACKETS.findall(text)[:3]]
    for language in (each.language for each in translations(text, is_neutral)):
        head, *brackets = (translate(words_of(s), language, is_neutral) for s in segments)
        inside = [
            [segment] if ":" in segment else list(map(" ".join, each.renderings()))
            for segment, each in zip(segments[1:], brackets, strict=True)
        ]
        for words, *bracketed in islice(product(head.renderings(), *inside), 24):
            name, unit = _name_and_unit(list(words), language)
            ending = " ".join([*unit, *(f"({each})" for each in bracketed)])
            for kept in [name] if head.unknown else _with_and_without_fillers(name):
                for shuffled in [kept] if head.unknown else _word_orders(kept):
                    yield language, f"{' '.join(shuffled)} {ending}", len(kept) < len(name)


def _name_and_unit(words: list[str], language: str) -> tuple[list[str], list[str]]:
    """Split a header's words at "per" into name and unit. "Daily" and the like join the unit."""
    following = [*words[1:], ""]
    pairs = zip(words, following, strict=False)
    words = [word for word, then in pairs if not (word == "per" and then in _NOT_A_UNIT_AFTER_PER)]
    implied = [each for word in words if word in _AS_PER for each in ("per", _AS_PER[word])]
    words = [word for word in words if word not in _AS_PER]
    if "per" not in words:
        is_bare = language != "en" and words in (["days"], ["weeks"], ["months"], ["years"])
        return ["other"] if is_bare else words, implied
    at = words.index("per")
    if language == "tr" and at and not any(map(is_neutral, words[at + 1 : at + 2])):
        first = at - 2 if at > 1 and words[at - 2].isdigit() else at - 1  # "hour per penalty"
        return words[:first] + words[at + 1 :], ["per", *words[first:at], *implied]
    return words[:at], words[at:] + implied


def _with_and_without_fillers(words: list[str]) -> list[list[str]]:
    less_one = [words[:k] + words[k + 1 :] for k, word in enumerate(words) if word in _FILLERS]
    shorter = [*less_one, [word for word in words if word not in _FILLERS]]
    return [words, *(each for each in shorter if each and each != words)]


def _word_orders(words: list[str]) -> list[Any]:
    """Every order of a short name's words. A unit price is no price unit, so "unit" fixes them."""
    is_fixed = len(words) > _MOST_SHUFFLED or "unit" in words
    return [words] if is_fixed else list(permutations(words))


@lru_cache(maxsize=16384)
def _english_heading(text: str) -> Heading:
    """Take an English header apart into its names, its unit and its unknown words."""
    unit, qualifier, unknown = _bracketed(text)
    words = words_of(_BRACKETS.sub(" ", text))
    whole = "".join(words)
    if words and words[0] in ADVERBS:
        unit = (english_unit(words.pop(0)) or NO_UNIT).over(unit)
    end = _end_of_name(words)
    if suffix := " ".join(words[end:]):
        found = english_unit(suffix, loosely=True)
        if found is None and "per" in words and not re.search("period|time", suffix):
            # Per any other thing may be per unit.
            found = english_unit(suffix.split("per")[0] + " per unit", loosely=True)
            unknown += words[words.index("per") + 1 :]
        unit = unit.over(found or NO_UNIT)
    stem = "".join(words[:end])
    # "Hours" and "Run hours" name a time, but "Week" and "Day" number one.
    is_span = (unit.time or unit.clock or unit.vague) and whole not in _NUMBERED
    names = (stem or "-", stem + "time") if is_span else (stem or "-",)
    return Heading(text, (whole, *names), unit, qualifier, tuple(unknown))


def _bracketed(text: str) -> tuple[Unit, str, list[str]]:
    """The unit in a header's brackets, the last bracket that is none, and their unknown words."""
    unit = NO_UNIT
    qualifier = ""
    unknown = []
    for bracket in _BRACKETS.findall(text):
        found = english_unit(bracket)
        if re.search("yy|jj|aaaa", bracket, re.IGNORECASE):  # the form of a date
            qualifier = qualifier if found else bracket
            continue
        if found is None:
            found = _among_other_words(bracket)
            unknown += _strange_words(words_of(bracket), found)
        unit = (found or NO_UNIT).over(unit)
        qualifier = qualifier if found else bracket
    return unit, qualifier, unknown


def _among_other_words(bracket: str) -> Unit | None:
    """Find a unit in a bracket that has other words too.

    A single letter counts only if those words are known, as in "h, planned".
    """
    known = lexicon("en").meanings
    words = words_of(bracket)
    if all(word in known or is_neutral(word) for word in words):
        return english_unit(bracket, loosely=True)
    return english_unit(re.sub(r"\b[a-zA-Z]\b", "", bracket), loosely=True)


def _strange_words(words: list[str], unit: Unit | None) -> list[str]:
    """The words that may change the meaning of a bracket that is not wholly a unit."""
    if unit is None and "per" in words and not re.search("period|time", " ".join(words)):
        return words
    known = lexicon("en").meanings
    strange = []
    for before, word in zip(["", *words], words, strict=False):
        is_year = re.fullmatch(r"20\d\d", word)
        is_used = unit is not None and (before == "per" if word.isdigit() else is_neutral(word))
        if not (is_year or is_used or word in known):
            strange.append(word)
    return strange


def _end_of_name(words: list[str]) -> int:
    """The index at which a header's name ends and the words of its unit begin."""
    end = words.index("per") if "per" in words else len(words)
    end = min(end, words.index("%")) if "%" in words[1:] else end
    # One letter alone is a symbol of the literature, and no unit.
    while end and is_unit_word(words[end - 1]) and (end > 1 or len(words) > 1 or len(words[0]) > 1):
        if words[end - 1] == "qty" and end < len(words) and words[end] != "per":  # "Qty cases"
            break
        end -= 1
        if end == 1 and words[0] in ("d", "w"):
            break
    has_lead_in = end > 0 and words[end - 1] in ("in", "working", "business") and end < len(words)
    return end - has_lead_in
