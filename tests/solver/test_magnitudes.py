import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import oasopt
from benchmarks.magnitudes import random_case
from oasopt.core.names import KINDS, METHODS
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.models import build_model, solve_model
from tests.support import CASES

TIMES = ("processing_time", "due_date", "release_date", "deadline", "setups")
OPTIMA = {
    "weight-12": 105,
    "weight-8": 60,
    "weight-2": 300,
    "timestamps-5": 162,
    "timestamps-6": -7200,
    "money-3": 597_899_997.09,
    "money-4": 1_655_974_400.65,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_large_numbers_are_proved_at_their_optimum(name):
    instance = oasopt.read(CASES / "large-numbers" / f"{name}.json")
    for method in ("auto", "dp", "milp"):
        result = oasopt.solve(instance, method, time_limit=None)
        assert (result.status, result.profit) == ("optimal", pytest.approx(OPTIMA[name], rel=1e-14))
    for kind in ("lagrangian", "lpvi", "milp"):
        assert oasopt.bound(instance, kind).value >= OPTIMA[name] - 1e-14 * abs(OPTIMA[name])


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_true_at_every_magnitude(method):
    exact = method in ("auto", "dp", "milp")
    for seed in range({"milp": 30, "myopic": 10, "auto": 250, "dp": 250}.get(method, 50)):
        case = random_case(10**6 + seed, most=5)
        result = oasopt.solve(case.instance, method, threads=1, iterations=None if exact else 10)
        assert case.fault(result) is None, seed
        assert not exact or result.status in ("optimal", "infeasible") or result.notes


@pytest.mark.parametrize("kind", KINDS)
def test_every_bound_holds_at_every_magnitude(kind):
    for seed in range(250 if kind == "lagrangian" else 20):
        case = random_case(2 * 10**6 + seed, most=5)
        found = oasopt.bound(case.instance, kind, strengthen=seed % 2 == 0 and kind != "thesis")
        assert case.bound_fault(found.value) is None, seed


@pytest.mark.parametrize("seed", range(20))
def test_a_users_model_is_true_at_every_magnitude(seed):
    case = random_case(3 * 10**6 + seed, most=5)
    assert case.fault(solve_model(build_model(case.instance))) is None


def test_the_oracle_catches_false_answers():
    case = next(c for c in map(random_case, range(99)) if c.optimum > 1 and not any(c.mandatory))
    result = oasopt.solve(case.instance)
    assert "called optimal" in case.fault(
        replace(result, schedule=oasopt.evaluate(case.instance, []))
    )
    assert "too low" in case.bound_fault(float(case.optimum) * (1 - 1e-9))


def rescaled(instance, money=1, time=1, shift=0):
    def exactly(values, factor, offset=0):
        exact = [
            x if x == math.inf else Fraction(repr(x)) * factor + offset
            for x in values.ravel().tolist()
        ]
        return np.array(exact, dtype=float).reshape(values.shape)

    money, time, shift = (Fraction(str(x)) for x in (money, time, shift))
    return instance.replace(
        revenue=exactly(instance.revenue, money),
        weight=exactly(instance.weight, money / time),
        **{
            field: exactly(values, time, shift * (field not in ("processing_time", "setups")))
            for field in TIMES
            if (values := getattr(instance, field)) is not None
        },
    )


def permuted(instance, seed):
    order = np.random.default_rng(seed).permutation(len(instance))
    fields = ("processing_time", "due_date", "release_date", "deadline", "revenue", "weight")
    setups = instance.setups_by_order()[np.ix_(np.append(0, order + 1), order)]
    return oasopt.Instance(**{f: getattr(instance, f)[order] for f in fields}, setups=setups)


@pytest.mark.parametrize(
    "instance",
    [generate_oas2(18, 0.7, 0.5), generate_oas2(14, 0.3, 0.9), generate_oas1(11, 3)],
    ids=["tight", "loose", "oas1"],
)
def test_scaling_shifting_and_permuting_keep_the_optimum(instance):
    def optimum(changed):
        result = oasopt.solve(changed, threads=1, time_limit=None)
        assert result.status == "optimal"
        return result.profit

    best = pytest.approx(optimum(instance), rel=1e-9)
    for money in (1e-6, 0.01, 1e11):
        assert optimum(rescaled(instance, money=money)) / money == best
    for time in (1e-9, 0.1, 997.3, 86_400_000):
        assert optimum(rescaled(instance, time=time)) == best
    shift = 1_700_000_000.3 if instance.timeline.axis.tick else 1000
    assert optimum(rescaled(instance, time=0.1, shift=shift)) == best
    assert optimum(permuted(instance, 0)) == best


def test_a_millisecond_is_late_beside_a_timestamp():
    now = 1_700_000_000
    instance = oasopt.Instance([0.011], [now + 0.01], [5], [1000], release_date=[now])
    assert oasopt.evaluate(instance, [1]).profit == 4
    assert not oasopt.evaluate(instance.replace(deadline=[now + 0.01]), [1]).feasible


def test_small_orders_count_beside_a_huge_one():
    instance = oasopt.Instance([1, 2, 2, 3], [5] * 4, [1e12, 3, 3, 5], [0] * 4, deadline=[5] * 4)
    assert oasopt.solve(instance).profit == 1e12 + 6
    result = oasopt.solve(instance, "milp")
    assert result.status == "feasible"
    assert "million times the smallest" in str(result)
    assert "million times the smallest" in oasopt.bound(instance, "milp").notes[0]
