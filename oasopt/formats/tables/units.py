"""Units as tables state them: `min`, `EUR/h`, `% per day`, `kg per hour`, `per 100 pcs`."""

import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.questions import Ambiguity
from oasopt.formats.flags import choice
from oasopt.formats.languages.cldr import currency_words
from oasopt.formats.languages.lexicon import lexicon, translations
from oasopt.formats.languages.spelling import words_of


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: name for name, words in groups.items() for word in (name, *words.split())}


TIME_WORDS = _by_word(
    {
        "seconds": "s sec secs second",
        "minutes": "m mn min mins minute",
        "hours": "h hr hrs hour std",
        "days": "d day",
        "weeks": "w wk wks week",
    }
)
# Units of time whose length is not fixed, or not known here.
_VAGUE_TIMES = {
    "month",
    "months",
    "mo",
    "year",
    "years",
    "yr",
    "shift",
    "shifts",
    "workday",
    "workdays",
    "ms",
}
# The commonest currencies, which spare a look into CLDR, and spellings that CLDR lacks.
_CURRENCIES = _by_word(
    {"eur": "€ euro euros", "usd": "", "$": "dollar dollars", "gbp": "£", "try": "tl", "ron": "lei"}
)
_COUNTS = {"dozen": 12, "hundred": 100, "thousand": 1000, "thousands": 1000, "1000": 1000}
_FACTORS = _COUNTS | {"k": 1000, "t": 1000, "000": 1000, "000s": 1000, "x1000": 1000}
_FACTORS |= {"million": 10**6, "millions": 10**6, "mio": 10**6, "m": 10**6}
_MEASURE_WORDS = _by_word(
    {
        "units": "unit item items part parts ea each qty",
        "pieces": "piece pc pcs pce stk",
        "kg": "kgs kilo kilos kilogram kilograms",
        "g": "gram grams",
        "t": "tonne tonnes ton tons",
        "lb": "lbs pound pounds",
        "oz": "",
        "l": "litre litres liter liters ltr",
        "ml": "",
        "hl": "hectolitre hectolitres hectoliter hectoliters",
        "gal": "gallon gallons",
        "m2": "sqm",
        "m3": "cbm",
        "metres": "metre meter meters",
        **{
            name: f"{name}s"
            for name in ["case", "pallet", "carton", "roll", "sheet", "bottle", "pack", "bag"]
        },
        "box": "boxes",
        "batch": "batches",
    }
)
_CONVERTIBLE = (
    {"g": Fraction(1, 1000), "kg": 1, "t": 1000, "lb": Fraction("0.45359237")},
    {"ml": Fraction(1, 1000), "l": 1, "hl": 100, "m3": 1000},
)
ADVERBS = {"hourly": "hours", "daily": "days", "weekly": "weeks", "monthly": "months"}
_ORDER_WORDS = ("order", "job", "lot")


class Unit(NamedTuple):
    """The parts of a unit such as `EUR per 100 pcs`. Whatever is not stated is empty."""

    time: str = ""
    currency: str = ""
    percent: bool = False
    measure: str = ""
    factor: Fraction = Fraction(1)  # such as 1,000 for kEUR, or 1/100 for "per 100"
    per_time: str = ""
    per_measure: str = ""
    per_order: bool = False
    clock: str = ""  # "h:mm" or "m:ss"
    vague: str = ""  # a time that cannot be converted

    def over(self, other: "Unit") -> "Unit":
        """This unit, with what it leaves open taken from the other."""
        if self is NO_UNIT or other is NO_UNIT:
            return other if self is NO_UNIT else self
        pairs = zip(self, other, NO_UNIT, strict=True)
        return Unit._make(own if own != blank else theirs for own, theirs, blank in pairs)

    def __str__(self) -> str:
        top = [self.time, self.currency.upper(), "% of revenue" * self.percent, self.measure]
        below = [
            f"per {name.removesuffix('s')}" for name in (self.per_measure, self.per_time) if name
        ]
        below += ["once"] * (self.per_order and not self.per_time)
        return " ".join(
            filter(None, [*top, *below, f"(x {float(self.factor):g})" * (self.factor != 1)])
        )


NO_UNIT = Unit()


def currency_of(word: str) -> str | None:
    """The currency that a word names, as a lower-case ISO code or a sign that several share."""
    if word in _CURRENCIES:
        return _CURRENCIES[word]
    is_other = len(word) > 4 or word.isdigit() or word in lexicon("en").meanings
    return None if is_other or (len(word) == 1 and word.isalpha()) else currency_words().get(word)


@lru_cache(maxsize=8192)
def is_unit_word(word: str) -> bool:
    return _top_word(NO_UNIT, word) is not None


def is_neutral(word: str) -> bool:
    """Whether a word needs no translation, since it is a number, a factor or a unit."""
    return word.isdigit() or word in _FACTORS or is_unit_word(word)


@lru_cache(maxsize=4096)
def parse_unit(text: str, loosely: bool = False) -> Unit | None:
    """Parse a unit in any of the languages. None if the text is no unit, or could be two."""
    if unit := english_unit(text):
        return unit
    renderings = (words for each in translations(text, is_neutral) for words in each.renderings())
    found = {english_unit(" ".join(words), loosely) for words in renderings} - {None}
    return found.pop() if len(found) == 1 else None


@lru_cache(maxsize=4096)
def english_unit(text: str, loosely: bool = False) -> Unit | None:
    """Parse a unit in English, or return None. `loosely` skips other words before any "per"."""
    if clock := re.fullmatch(r"\W*(h+\]?:m+(:s+)?|m+:s+)\W*", text, re.IGNORECASE):
        return Unit(clock="h:mm" if clock[1][0] in "hH" else "m:ss")
    words = [each for word in words_of(text) for each in _spelled_out(word)]
    if re.search(r"\b(work|working|business) (day|week)s?\b", " ".join(words)):
        return Unit(vague="working days")
    top, *below = (part.split() for part in f" {' '.join(words)} ".split(" per "))
    unit = NO_UNIT
    priced = "cents" in top or any((_top_word(NO_UNIT, word) or NO_UNIT).currency for word in top)
    for word in top:
        if word in _FACTORS and (priced or len(word) > 1):
            unit = unit._replace(factor=Fraction(_FACTORS[word]))
        elif word == "once":
            unit = unit._replace(per_order=True)
        elif extended := _top_word(unit, word):
            unit = extended
        elif not loosely and word not in ("in", "of"):
            return None
    for part in filter(None, below):
        if (divided := _per(unit, part)) is None:
            return None
        unit = divided
    if top == ["m"] and unit.per_time:
        return unit._replace(time="", measure="metres")
    return None if unit == NO_UNIT else unit


def _spelled_out(word: str) -> tuple[str, ...]:
    return ("per", ADVERBS[word]) if word in ADVERBS else (word,)


def _top_word(unit: Unit, word: str) -> Unit | None:
    """Add what one word says, such as a time or a currency, to a unit. None if it says nothing."""
    if word in TIME_WORDS:
        return unit._replace(time=TIME_WORDS[word])
    if word in _VAGUE_TIMES:
        return unit._replace(vague=word)
    if word in _MEASURE_WORDS:
        return unit._replace(measure=_MEASURE_WORDS[word])
    if word == "cents":
        return unit._replace(factor=Fraction(1, 100))
    if word in ("%", "pct", "percent", "percentage"):
        return unit._replace(percent=True)
    if word in ("‰", "fraction"):
        return unit._replace(percent=True, factor=Fraction(1, 10) if word == "‰" else Fraction(100))
    if word in ("cph", "pph", "uph"):
        return unit._replace(measure="units", per_time="hours")
    if currency := currency_of(word):
        return unit._replace(currency=currency)
    has_prefix = word[0] in "ktm" and len(word) == 4 and word not in lexicon("en").meanings
    if has_prefix and (currency := currency_of(word[1:])):
        return unit._replace(currency=currency, factor=Fraction(_FACTORS[word[0]]))
    return None


def _per(unit: Unit, words: list[str]) -> Unit | None:
    """Divide a unit by the words after one "per". None if they are not understood."""
    text = " ".join(words).replace("time unit", "period").replace("unit time", "period")
    count, *rest = re.sub(r"^(\d*)", r"\1 ", text.replace("unit of time", "period")).split(" ", 1)
    if count and int(count[:9]) > 0:
        unit = unit._replace(factor=unit.factor / int(count[:9]))
    words = [word for word in rest[0].split() if word != "calendar"]
    if words and words[0] in _COUNTS:
        unit = unit._replace(factor=unit.factor / _COUNTS[words.pop(0)])
    words = words or ["units"]
    if words[0] == "period":
        return unit
    if words[0] in _ORDER_WORDS:
        return unit._replace(per_order=True)
    if (top := _top_word(NO_UNIT, words[0])) is None or top.currency:
        return None
    if words[0] == "m" and unit.time:
        top = Unit(measure="metres")
    if top.measure and words[1:2] and words[1] in TIME_WORDS:  # per unit-day
        top = top._replace(time=TIME_WORDS[words[1]])
    return Unit(per_time=top.time, per_measure=top.measure, vague=top.vague).over(unit)


def is_mass(measure: str) -> bool:
    return measure in _CONVERTIBLE[0] or measure == "oz"


@cache
def time_ratio(unit: str, to: str) -> Fraction:
    """How many of `to` make one of `unit`."""
    return Fraction(UNIT_SECONDS[unit], UNIT_SECONDS[to])


@lru_cache(maxsize=1024)
def measure_ratio(measure: str, to: str) -> Fraction:
    """How many of `to` make one of `measure`.

    Raises Ambiguity if both are named and neither can be converted to the other.
    """
    if measure == to or {measure, to} & {"", "units"}:
        return Fraction(1)
    if "pieces" in (measure, to) and {measure, to} & {"roll", "sheet", "bottle"}:
        return Fraction(1)
    for sizes in _CONVERTIBLE:
        if measure in sizes and to in sizes:
            return Fraction(sizes[measure]) / sizes[to]  # type: ignore[call-overload,operator]
    raise Ambiguity(
        f"it is per {to}, but the quantity is in {measure}",
        choice(f"each of them counts as one of {to}", units={"quantity": to}),
    )
