"""`oasopt.verify`: what a certificate holds, and whether it proves what it claims."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from oasopt.core.errors import InputError, TooLargeError, require_choice
from oasopt.core.instance import Instance, require_instance
from oasopt.verification.dual_functions import Value, order_path_bound, time_price_bound
from oasopt.verification.whole_numbers import WholeInstance

FORMAT = 1
TIME_PRICES = "time prices"
ORDER_PATHS = "order paths"
MAX_TICKS = 1_000_000
# Each is about a minute's work. A step on longer integers counts for more.
MAX_PATH_STEPS = 270_000_000
MAX_PRICE_STEPS = 15_000_000
_STEPS_PER_VISIT = 25  # beside one for each order that may follow
_STEPS_PER_EDGE = 8  # beside one for each order
_USUAL_BITS = 128
_BITS_PER_STEP = 700
_LARGEST = 1e100


class Verdict(NamedTuple):
    """`bound` is what the multipliers prove, rounded up to a float; -inf if there is no schedule.

    It is None if the certificate is for another instance. `fault` is None if the claim holds.
    """

    bound: float | None
    claimed: float
    fault: str | None

    @property
    def valid(self) -> bool:
        return self.fault is None


def verify(instance: Instance, certificate: Mapping[str, Any]) -> Verdict:
    """Recompute a certificate's bound exactly. One that is malformed is an `InputError`.

    Args:
        instance: The one that the certificate is about.
        certificate: From `certify`, or from its file by `json.load`.
    """
    require_instance(instance)
    if not isinstance(certificate, Mapping) or not {"format", "instance", "bound"} <= {
        *certificate
    }:
        raise InputError("this is no certificate, which has a format, an instance and a bound")
    if type(certificate["format"]) is not int or certificate["format"] != FORMAT:
        raise InputError(
            f"the certificate has format {certificate['format']!r}, and this version reads {FORMAT}"
        )
    claimed = -math.inf if certificate["bound"] is None else _number(certificate["bound"], "bound")
    if certificate["instance"] != instance.fingerprint():
        return Verdict(None, claimed, "it is for another instance")
    require_covered(instance)
    bound = proved_by(instance, certificate)
    is_false = claimed < bound
    return Verdict(
        bound, claimed, "it claims less than its multipliers prove" if is_false else None
    )


def require_covered(instance: Instance) -> None:
    if features := instance.plant_features:
        raise InputError(f"certificates cover OAS-1 and OAS-2, but not {' and '.join(features)}")


def proved_by(instance: Instance, multipliers: Mapping[str, Any]) -> float:
    """The least float that is not below the function's exact value."""
    relaxation = multipliers.get("relaxation")
    require_choice("relaxation", relaxation, (TIME_PRICES, ORDER_PATHS))
    function = _by_time_prices if relaxation == TIME_PRICES else _by_order_paths
    value, scale = function(instance, multipliers)
    if isinstance(value, float):
        return value
    bound = Fraction(value, scale**2)
    return float(bound) if float(bound) >= bound else math.nextafter(float(bound), math.inf)


def _by_time_prices(instance: Instance, given: Mapping[str, Any]) -> tuple[Value, int]:
    prices = _numbers(given, "prices")
    edges = _numbers(given, "edges", len(prices) + 1)
    steps = (len(instance) + _STEPS_PER_EDGE) * len(edges)
    _require_few_price_steps(steps)
    book = WholeInstance(instance, [*edges, *prices])
    _require_few_price_steps(steps * _dearness(book))
    whole_edges = [book.whole[edge] for edge in edges]
    return time_price_bound(book, whole_edges, [book.whole[each] for each in prices]), book.scale


def _require_few_price_steps(steps: float) -> None:
    if steps > MAX_PRICE_STEPS:
        raise TooLargeError("the edges are too many to be checked for this instance")


def _dearness(book: WholeInstance) -> float:
    """How much longer a step takes than on the usual integers."""
    bits = max(map(int.bit_length, [book.scale, *book.whole.values()]))
    return 1 + max(bits - _USUAL_BITS, 0) / _BITS_PER_STEP


def _by_order_paths(instance: Instance, given: Mapping[str, Any]) -> tuple[Value, int]:
    multipliers = _numbers(given, "multipliers", len(instance))
    tick = _number(given.get("tick"), "tick")
    if tick <= 0:
        raise InputError("tick must be above 0")
    book = WholeInstance(instance, [tick, *multipliers])
    ticks = max(order.latest for order in book.orders) // book.whole[tick]
    if not fits_the_checker(len(instance), ticks, _dearness(book)):
        raise TooLargeError("the tick is too short to be checked for this instance")
    charges = [book.whole[each] * book.scale for each in multipliers]
    return order_path_bound(book, book.whole[tick], charges), book.scale


def fits_the_checker(orders: int, ticks: int, dearness: float = 1.0) -> bool:
    steps = orders * (orders + _STEPS_PER_VISIT) * max(ticks, 20)
    return ticks <= MAX_TICKS and steps * dearness <= MAX_PATH_STEPS


def _numbers(given: Mapping[str, Any], key: str, count: int | None = None) -> list[float]:
    values = given.get(key)
    if not isinstance(values, list) or count not in (None, len(values)):
        raise InputError(f"{key} must be a list of {'' if count is None else f'{count} '}numbers")
    return [_number(value, f"each of {key}") for value in values]


def _number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _LARGEST:
        raise InputError(f"{name} must be a number of at most {_LARGEST:g} in size")
    return float(value)
