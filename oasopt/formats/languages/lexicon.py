"""Word-for-word translation into English, for headers and for cells such as a status."""

import tomllib
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.resources import files
from itertools import islice, product
from typing import NamedTuple

from oasopt.formats.languages import cldr
from oasopt.formats.languages.spelling import plain, words_of

NOTHING = "-"
_LONGEST_PHRASE = 5  # words
_LONGEST_TEXT = 24
_MOST_RENDERINGS = 16
_JOINTS = ("", "s", "n", "en", "e", "es")  # between the parts of a compound, or as its ending
_COMPOUNDING = ("de", "nl")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})

Meanings = tuple[str, ...]


class Lexicon(NamedTuple):
    """One language's words, with their meanings in English."""

    spellings: frozenset[str]  # with their accents
    meanings: dict[str, Meanings]  # by plain word or phrase


class Translation(NamedTuple):
    """A text's possible meanings, word by word or part by part. An unknown word stays as it is."""

    language: str
    parts: tuple[Meanings, ...]
    unknown: tuple[str, ...]

    def renderings(self) -> list[list[str]]:
        """The English words that it may stand for, the likeliest first."""
        # Many words can be a status, but none is one in a header.
        parts = ([each for each in part if each != "underway"] or part for part in self.parts)
        choices = islice(product(*parts), _MOST_RENDERINGS)
        return [[w for w in " ".join(choice).split() if w != NOTHING] for choice in choices]


@cache
def lexicon(language: str) -> Lexicon:
    """Load a language's words, each with its English meanings."""
    document = tomllib.loads((files(__package__) / f"{language}.toml").read_text("utf-8"))
    meanings: dict[str, list[str]] = {}
    spellings = set()
    for meaning, entries in document["words"].items():
        for entry in entries.split():
            words = words_of(entry)
            spellings.update(words)
            phrase = " ".join(words)
            for form in {plain(phrase), plain(phrase.translate(_UMLAUTS))}:
                meanings.setdefault(form, []).append(meaning)
    if language == "en":
        _add_own_meanings(meanings, " ".join(document["words"]).split())
    found = {form: tuple(dict.fromkeys(each)) for form, each in meanings.items()}
    return Lexicon(frozenset(spellings), found)


def _add_own_meanings(meanings: dict[str, list[str]], more: list[str]) -> None:
    """Let each English word mean itself first, unless it is listed as meaning nothing."""
    for word in {*meanings, *more} - {NOTHING}:
        others = [each for each in meanings.get(word, []) if each not in ("other", "known")]
        meanings[word] = others if NOTHING in others else [word, *others]


def translate(words: list[str], language: str, is_neutral: Callable[[str], bool]) -> Translation:
    """Translate words from one language. `is_neutral` tells those, like `kg`, that all share."""
    known = lexicon(language).meanings
    forms = [plain(word) for word in words]
    parts: list[Meanings] = []
    unknown = []
    at = 0
    while at < len(words):
        length = _phrase_at(forms, at, known)
        phrase = " ".join(forms[at : at + length])
        if found := _meanings(phrase, language, is_neutral(words[at])):
            parts += found
        else:
            parts.append((words[at],))
            unknown += [] if is_neutral(words[at]) else [words[at]]
        at += length
    return Translation(language, tuple(parts), tuple(unknown))


def _phrase_at(forms: list[str], at: int, known: dict[str, Meanings]) -> int:
    """Return the length of the longest known phrase that begins at a word; at least 1."""
    lengths = range(min(_LONGEST_PHRASE, len(forms) - at), 1, -1)
    return next((n for n in lengths if " ".join(forms[at : at + n]) in known), 1)


def _meanings(form: str, language: str, is_neutral: bool) -> list[Meanings]:
    if found := _whole_word(form, language, is_neutral):
        return [found]
    is_compound = language in _COMPOUNDING and not is_neutral and 6 <= len(form) <= 40
    return list(_compound(form, language)) if is_compound else []


def _whole_word(form: str, language: str, is_neutral: bool = False) -> Meanings:
    """Return the meanings that a word has as it stands, with any unit of time that it names."""
    listed = lexicon(language).meanings.get(form, ())
    if is_neutral:
        return (form, *listed) if listed and len(form) == 1 else listed
    unit = None if language == "en" else cldr.unit_words(language).get(form)
    if unit is None or (len(form) == 1 and unit in ("months", "years")):
        return listed
    return (unit, *listed)


@lru_cache(maxsize=4096)
def _compound(form: str, language: str) -> tuple[Meanings, ...]:
    """Split a compound such as Liefer-termin, with the longest first part that works."""
    for end in range(len(form), 1, -1):
        head = _whole_word(form[:end], language)
        if not head or head == (NOTHING,) or (end < 3 and end < len(form)):
            continue
        for joint in _JOINTS:
            rest = form[end + len(joint) :]
            if not form.startswith(joint, end):
                continue
            if not rest:
                return (head,)
            if tail := _compound(rest, language):
                return (head, *tail)
    return ()


def translations(text: str, is_neutral: Callable[[str], bool] = str.isdigit) -> list[Translation]:
    """Translate a text from the languages that leave the fewest words unknown.

    If English leaves none, it is the only one.
    """
    words = words_of(text)[:_LONGEST_TEXT]
    english = translate(words, "en", is_neutral)
    if not english.unknown:
        return [english]
    found = [english, *(translate(words, each, is_neutral) for each in cldr.LANGUAGES[1:])]
    # Foreign headers borrow English words, so one that English knows counts for less.
    strange = [(len(set(t.unknown) & set(english.unknown)), len(t.unknown)) for t in found]
    if min(strange)[0] == strange[0][0]:
        return [english]
    return [each for each, count in zip(found, strange, strict=True) if count == min(strange)]


@lru_cache(maxsize=8192)
def meanings_of(text: str) -> frozenset[str]:
    """What a whole short text means, in any of the languages."""
    phrase = " ".join(map(plain, words_of(text[:60])))
    known = (lexicon(language).meanings for language in cldr.LANGUAGES)
    return frozenset(meaning for each in known for meaning in each.get(phrase, ()))


@lru_cache(maxsize=8192)
def mentioned_in(text: str) -> frozenset[str]:
    """Every English word that some word of the text may mean."""
    parts = (part for each in translations(text[:200]) for part in each.parts)
    return frozenset(word for part in parts for meaning in part for word in meaning.split())
