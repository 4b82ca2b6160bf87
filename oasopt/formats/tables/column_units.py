"""The unit that a column's header states for its field, or the question that it raises."""

from typing import Any

from oasopt.core.fields import FieldKind
from oasopt.core.questions import Ambiguity, Choice
from oasopt.formats.flags import choice
from oasopt.formats.options import Options
from oasopt.formats.tables.amounts import time_unit_in
from oasopt.formats.tables.cell_kinds import is_dated, mostly
from oasopt.formats.tables.field_options import DATES, PLAIN, given_unit
from oasopt.formats.tables.headers import readings_as
from oasopt.formats.tables.headings import Heading
from oasopt.formats.tables.units import NO_UNIT, Unit
from oasopt.formats.tables.vocabulary import QUANTITIES, Field, holds_amounts, kind_of

_USUAL = {
    FieldKind.DURATION: ("hours", "minutes", "seconds", "days"),
    FieldKind.MOMENT: ("hours", "days", "minutes", DATES),
    FieldKind.MONEY: (PLAIN, "thousands"),
    FieldKind.MONEY_PER_TIME: ("per day", "per hour", "per week", "once"),
}


def usual_units(field: str) -> tuple[str, ...]:
    """The units to offer for a field, as `--unit` takes them, with the likeliest first."""
    if field == "rate":
        return ("per hour", "per minute")
    return _USUAL.get(kind_of(field) or FieldKind.LABEL, (PLAIN,))


def stated_unit(
    heading: Heading, name: str, field: Field, option: str, sample: list[Any], options: Options
) -> Unit:
    """The unit of a field's column, by its header and `--unit`. Raises Ambiguity if unclear.

    `option` is the field's name in `--unit`.
    """
    if not holds_amounts(name):
        return NO_UNIT
    readings = readings_as(heading, name, field)
    best = readings[0]
    if option in options.units:
        return _overruled(best, given_unit(name, options.units[option]))
    kind = kind_of(name)
    if kind is FieldKind.MOMENT and mostly(is_dated, sample):
        return best.unit
    if len(readings) > 1:
        choices = (_answer(option, unit_text(each.unit)) for each in readings)
        raise Ambiguity("the header can be read with more than one unit", *choices)
    if best.unknown and not _is_harmless(best, name, sample, options):
        raise Ambiguity(
            f"{' '.join(best.unknown)!r} in the header may be a unit, and is not understood",
            *(_answer(option, text) for text in usual_units(name)),
        )
    return best.unit


def _answer(option: str, text: str) -> Choice:
    labels = {PLAIN: "the numbers are as they stand", DATES: "a spreadsheet's dates"}
    return choice(labels.get(text, text), units={option: text})


def unit_text(unit: Unit) -> str:
    """Write a unit as `--unit` takes it, without the currency, percent and factor, which are kept
    from the header.
    """
    bare = unit._replace(percent=False, currency="", factor=NO_UNIT.factor)
    return str(bare) or PLAIN


def contradicts(stated: Unit, given: Unit) -> bool:
    """Whether two units name different times, or are per different times."""
    pairs = ((stated.time, given.time), (stated.per_time, given.per_time))
    return any(one and other and one != other for one, other in pairs)


def _overruled(reading: Heading, given: Unit) -> Unit:
    """Apply the unit given by `--unit` to a header's, keeping what it does not replace.

    Saying "per day" leaves it a percentage, and saying "min" leaves it per 100 pieces.
    """
    stated = reading.unit
    if given == NO_UNIT or given.currency or given.percent or given.factor != 1:
        return given
    is_guess = bool(reading.unknown) and stated.per_measure == "units"
    kept = Unit(currency=stated.currency, percent=stated.percent, factor=stated.factor)
    return given.over(kept._replace(per_measure="" if is_guess else stated.per_measure))


def _is_harmless(reading: Heading, name: str, sample: list[Any], options: Options) -> bool:
    """Whether a header's unknown words cannot change what its numbers mean."""
    unit = reading.unit
    kind = kind_of(name)
    is_english = not reading.is_foreign and all(word.isalpha() for word in reading.unknown)
    if name in QUANTITIES or name == "rate":  # it counts things that have no name here
        return name != "rate" or bool(unit.per_time)
    is_per_thing = is_english and unit.per_measure == "units" and not reading.qualifier
    if kind in (FieldKind.DURATION, FieldKind.MOMENT):
        is_timed = bool(unit.time or options.time_unit)
        is_told = is_timed and (not unit.time or is_per_thing)
        return is_told or mostly(time_unit_in, sample)
    return is_per_thing and (kind is FieldKind.MONEY or bool(unit.per_time))
