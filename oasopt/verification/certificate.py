"""`oasopt.verify`: what a certificate holds, and whether it proves what it claims."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from oasopt.core.errors import InputError, TooLargeError, require_choice
from oasopt.core.instance import Instance, require_instance
from oasopt.core.subsets import only_machine
from oasopt.verification.dual_functions import Value, order_path_bound, time_price_bound
from oasopt.verification.labels import Completions
from oasopt.verification.optimum import bound_beside, profit_of
from oasopt.verification.whole_numbers import WholeInstance

FORMAT = 1
FORMAT_WITH_SCHEDULE = 2
TIME_PRICES = "time prices"
ORDER_PATHS = "order paths"
MAX_TICKS = 1_000_000
# Each limit on steps is about a minute's work. A step on longer integers counts for more.
MAX_PATH_STEPS = 270_000_000
MAX_PRICE_STEPS = 15_000_000
MAX_LABEL_STEPS = 40_000_000
MAX_PATH_CELLS = 1_500_000  # orders times ticks; the paths to the end are all kept, in 600 MB
_STEPS_PER_VISIT = 25  # the cost of a visit, beside a step for each order that may follow
_STEPS_PER_EDGE = 8  # the cost of a bucket's edge, beside a step for each order
_USUAL_BITS = 128
_BITS_PER_STEP = 700
_LARGEST = 1e100
_OF_A_SCHEDULE = {"sequence", "profit", "optimal"}


class _Verdict(NamedTuple):
    """The bound that the checker has recomputed, the one that was claimed, and any fault."""

    bound: float | None
    claimed: float
    fault: str | None


class Verdict(_Verdict):
    """What `verify` found of a certificate.

    `bound` is what the multipliers prove, rounded up to a float, or -inf if there is no schedule.
    It is None if the certificate proves no bound on this instance. `fault` is None if all the
    certificate's claims hold. `profit` is that of its schedule, if it has a feasible one. `optimal`
    is true if it claims that no schedule earns more, and that holds.
    """

    # These are plain attributes, so that a verdict still unpacks as a tuple of three.
    profit: float | None = None
    optimal: bool = False

    @property
    def valid(self) -> bool:
        return self.fault is None


def verify(instance: Instance, certificate: Mapping[str, Any]) -> Verdict:
    """Check a certificate's bound and schedule exactly. One that is malformed is an `InputError`.

    Args:
        instance: The one that the certificate is about.
        certificate: From `certify`, or from its file by `json.load`.
    """
    require_instance(instance)
    if not isinstance(certificate, Mapping) or not {"format", "instance", "bound"} <= {
        *certificate
    }:
        raise InputError("this is no certificate, which has a format, an instance and a bound")
    version = certificate["format"]
    if type(version) is not int or version not in (FORMAT, FORMAT_WITH_SCHEDULE):
        raise InputError(
            f"the certificate has format {version!r}, and this version reads {FORMAT} and "
            f"{FORMAT_WITH_SCHEDULE}"
        )
    claimed = -math.inf if certificate["bound"] is None else _number(certificate["bound"], "bound")
    if len(instance.machines) == 1:
        instance = only_machine(instance, "a certificate")
    if certificate["instance"] != instance.fingerprint():
        return Verdict(None, claimed, "it is for another instance")
    require_covered(instance)
    if version == FORMAT:
        if _OF_A_SCHEDULE & certificate.keys():
            raise InputError(f"a certificate with a schedule has format {FORMAT_WITH_SCHEDULE}")
        return _judged(proved_by(instance, certificate), claimed)
    stated = _number(certificate.get("profit"), "profit")
    if not isinstance(is_optimal := certificate.get("optimal"), bool):
        raise InputError("optimal must be true or false")
    profit, bound = proved_with_schedule(instance, certificate)
    if profit is None:
        return Verdict(None, claimed, "its schedule is not feasible")
    verdict = _judged(bound, claimed)
    if stated != profit:
        verdict = Verdict(bound, claimed, f"its schedule earns {profit!r}, and not {stated!r}")
    verdict.profit = profit
    verdict.optimal = is_optimal and verdict.valid
    return verdict


def _judged(bound: float | None, claimed: float) -> Verdict:
    """Compare the claimed bound with the proved one, which is None for a false optimum."""
    if bound is None:
        return Verdict(None, claimed, "another schedule earns more than its own")
    fault = "it claims less than its multipliers prove" if claimed < bound else None
    return Verdict(bound, claimed, fault)


def require_covered(instance: Instance) -> None:
    """Refuse an instance that has any feature beyond OAS-1 and OAS-2."""
    if features := instance.plant_features:
        raise InputError(f"certificates cover OAS-1 and OAS-2, but not {' and '.join(features)}")


def proved_by(instance: Instance, multipliers: Mapping[str, Any]) -> float:
    """Return the bound that the multipliers prove: its exact value, rounded up to a float."""
    relaxation = multipliers.get("relaxation")
    require_choice("relaxation", relaxation, (TIME_PRICES, ORDER_PATHS))
    function = _by_time_prices if relaxation == TIME_PRICES else _by_order_paths
    value, scale = function(instance, multipliers)
    return value if isinstance(value, float) else _rounded_up(Fraction(value, scale**2))


def _rounded_up(bound: Fraction) -> float:
    return float(bound) if float(bound) >= bound else math.nextafter(float(bound), math.inf)


def proved_with_schedule(
    instance: Instance, given: Mapping[str, Any]
) -> tuple[float | None, float | None]:
    """Return the profit of the certificate's schedule, and the bound that is proved.

    Both are None if the schedule is not feasible. The bound is None if the schedule is claimed to
    be optimal and is not.
    """
    names = given.get("sequence")
    index = {name: order for order, name in enumerate(instance.ids)}
    if not isinstance(names, list) or not all(isinstance(n, str) and n in index for n in names):
        raise InputError("sequence must be a list of the instance's ids")
    has_paths = given["optimal"] and given.get("relaxation") == ORDER_PATHS
    book, tick, charges = (
        _paths_in(instance, given) if has_paths else (WholeInstance(instance, []), None, [])
    )
    if (profit := profit_of(book, [index[name] for name in names])) is None:
        return None, None
    shown = float(Fraction(profit, book.scale**2))
    if not given["optimal"]:
        return shown, proved_by(instance, given)
    if tick and len(instance) * _ticks(book, tick) * _dearness(book) > MAX_PATH_CELLS:
        raise TooLargeError("the tick is too short to be checked for this instance")
    paths = Completions(book, tick, charges)
    bound = bound_beside(book, profit, paths, MAX_LABEL_STEPS / _dearness(book))
    return shown, None if bound is None else _rounded_up(Fraction(bound, book.scale**2))


def _by_time_prices(instance: Instance, given: Mapping[str, Any]) -> tuple[Value, int]:
    """Return the bound of the given time prices in integers, and the integers' scale."""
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
    """How many times longer a step takes on this instance's integers than on the usual ones."""
    bits = max(map(int.bit_length, [book.scale, *book.whole.values()]))
    return 1 + max(bits - _USUAL_BITS, 0) / _BITS_PER_STEP


def _by_order_paths(instance: Instance, given: Mapping[str, Any]) -> tuple[Value, int]:
    """Return the bound of the given order multipliers in integers, and the integers' scale."""
    book, tick, charges = _paths_in(instance, given)
    return order_path_bound(book, tick, charges), book.scale


def _ticks(book: WholeInstance, tick: int) -> int:
    return max(order.latest for order in book.orders) // tick


def _paths_in(instance: Instance, given: Mapping[str, Any]) -> tuple[WholeInstance, int, list[int]]:
    """The instance, the tick and the multipliers, in integers."""
    multipliers = _numbers(given, "multipliers", len(instance))
    tick = _number(given.get("tick"), "tick")
    if tick <= 0:
        raise InputError("tick must be above 0")
    book = WholeInstance(instance, [tick, *multipliers])
    if not fits_the_checker(len(instance), _ticks(book, book.whole[tick]), _dearness(book)):
        raise TooLargeError("the tick is too short to be checked for this instance")
    charges = [book.whole[each] * book.scale for each in multipliers]
    return book, book.whole[tick], charges


def fits_the_checker(orders: int, ticks: int, dearness: float = 1.0) -> bool:
    """Whether order paths of this size are within the checker's limits on work."""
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
