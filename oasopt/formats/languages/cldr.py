"""Months, units and currencies in each language, from the Unicode CLDR, which Babel ships."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from oasopt.formats.languages.spelling import plain, words_of

LANGUAGES = ("en", "de", "es", "fr", "pt", "it", "nl", "pl", "tr")
# Beside those, the locales whose own currency has a sign that others do not use.
_MORE_SIGNS = ("cs", "hu", "sv", "ru", "uk", "ja", "ko", "th", "vi", "he", "en_ZA", "en_MY", "id")
_MORE_MONTHS = ("de_AT", "es_PE", "es_UY")  # Jänner and setiembre
_UNITS = {
    "duration-second": "seconds",
    "duration-minute": "minutes",
    "duration-hour": "hours",
    "duration-day": "days",
    "duration-week": "weeks",
    "duration-month": "months",
    "duration-year": "years",
    "mass-gram": "grams",
    "mass-kilogram": "kg",
    "mass-tonne": "tonnes",
    "volume-liter": "litres",
    "volume-hectoliter": "hl",
    "length-meter": "metres",
}


@cache
def _locale(language: str) -> Any:
    from babel import Locale

    return Locale.parse(language)


@cache
def unit_words(language: str) -> dict[str, str]:
    """Map a language's words for units to English. If several share a word, the first counts."""
    from babel.units import format_unit, get_unit_name

    locale = _locale(language)
    found: dict[str, str] = {}
    for unit, english in _UNITS.items():
        for length in ("long", "short", "narrow"):
            texts = [format_unit(count, unit, length, locale=locale) for count in (1, 2, 5, 1.5)]
            texts.append(get_unit_name(unit, length, locale) or "")
            for text in texts:
                words = words_of(re.sub(r"[\d.,]", " ", text))
                if len(words) == 1 or (words and unit == "mass-tonne" and words[0][:3] == "ton"):
                    found.setdefault(plain(words[0]), english)
    return found


def _names(table: Any) -> Iterator[tuple[int, str]]:
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in table[context][width].items():
                yield number, plain("".join(words_of(name)))


@cache
def _months() -> dict[str, int]:
    locales = (*_MORE_MONTHS, *LANGUAGES)
    return {name: number for each in locales for number, name in _names(_locale(each).months)}


@cache
def _weekdays() -> frozenset[str]:
    return frozenset(name for each in LANGUAGES for _, name in _names(_locale(each).days))


def is_weekday(word: str) -> bool:
    return plain(word) in _weekdays()


@cache
def month_named(word: str) -> int | None:
    """Return a month's number from 1. A short form such as Mrz counts if it fits just one."""
    months = _months()
    word = plain(word).replace("ae", "a")
    if word in months or len(word) < 3:
        return months.get(word)
    for pattern in (re.escape(word), "[aeiou]?".join(map(re.escape, word))):
        numbers = {number for name, number in months.items() if re.match(pattern, name)}
        if len(numbers) == 1:
            return numbers.pop()
    return None


@cache
def currency_words() -> dict[str, str]:
    """Each code, sign and name in use, with its ISO code, all in lower case.

    A sign that several currencies share, such as $ or kr, stands for itself.
    """
    from babel.core import get_global

    periods = (period for each in get_global("territory_currencies").values() for period in each)
    codes = {code for code, _, ended, is_tender in periods if is_tender and ended is None}
    found = {code.lower(): code.lower() for code in codes}
    for language in (*LANGUAGES, *_MORE_SIGNS):
        locale = _locale(language)
        for code in codes:
            names = [locale.currency_symbols.get(code, "")]
            names += [locale.currencies.get(code, "")] if language in LANGUAGES else []
            for words in map(words_of, names):
                if len(words) == 1 and not (len(words[0]) == 1 and words[0].isalpha()):
                    found.setdefault(words[0], code.lower())
    return found | {sign: sign for sign in _SHARED_SIGNS}


@cache
def local_currency_signs() -> frozenset[str]:
    """Collect how each country writes its own currency, which takes about a second."""
    from babel.core import UnknownLocaleError, get_global
    from babel.numbers import get_territory_currencies

    signs = set(_NARROW_SIGNS)
    for territory, languages in get_global("territory_languages").items():
        for language in (name for name, use in languages.items() if use["official_status"]):
            with suppress(UnknownLocaleError, ValueError):
                symbols = _locale(f"{language}_{territory}").currency_symbols
                signs.update(symbols.get(code, "") for code in get_territory_currencies(territory))
    return frozenset(sign.strip(".\u200f\u200b").casefold() for sign in signs) - {""}


_NARROW_SIGNS = ("lei", "kn", "lv", "din", "rs")  # Babel leaves out CLDR's narrow forms
_SHARED_SIGNS = {"$": "dollar|peso|real", "kr": "kr[oó]n", "¥": "yen|yuan"}


def may_be_one_currency(one: str, other: str) -> bool:
    """Whether two currencies are the same, or one is a sign that the other uses."""
    for sign, code in ((one, other), (other, one)):
        if sign in _SHARED_SIGNS and code not in _SHARED_SIGNS:
            name = _locale("en").currencies.get(code.upper(), "")
            return bool(re.search(_SHARED_SIGNS[sign], name, re.IGNORECASE))
    return one == other
