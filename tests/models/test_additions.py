import math
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.models import build_model, solve_model

NOW = 1_700_000_000
TRIO = oasopt.Instance(
    [2, 2, 2], [9, 9, 9], [10, 8, 5], [1, 1, 1], deadline=[9] * 3, ids=list("abc")
)
STAMPED = oasopt.Instance(
    [2.1, 2.2, 2.3], [NOW + 2.1, NOW + 4.3, NOW + 6.6], [1e9, 8e8, 5e8], [1e7, 1e7, 1e7],
    release_date=[NOW] * 3, ids=list("abc"),
)  # fmt: skip


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda m: m.add_component("s", pyo.SOSConstraint(var=m.accept, sos=1)),
            "s is a SOSConstraint",
        ),
        (
            lambda m: m.add_component(
                "s", Disjunction(expr=[[m.accept["a"] == 0], [m.accept["b"] == 0]])
            ),
            "Disjunct",
        ),
        (
            lambda m: m.add_component("s", pyo.LogicalConstraint(expr=pyo.BooleanVar())),
            "LogicalConstraint",
        ),
        (
            lambda m: m.add_component("s", pyo.Constraint(expr=m.accept["a"] * m.accept["b"] == 0)),
            "not linear",
        ),
        (lambda m: m.profit.set_sense(pyo.minimize), "maximised"),
        (lambda m: m.profit.set_value(m.profit.expr - m.completion["a"] ** 2), "not linear"),
        (lambda m: m.profit.set_value(math.nan * m.accept["a"]), "profit has a number that is"),
        (lambda m: m.add_component("s", pyo.Objective(expr=0)), "one active objective, and has 2"),
        (
            lambda m: setattr(m.completion["a"], "domain", pyo.Set(initialize=[2, 3, 7])),
            "no interval",
        ),
    ],
)
def test_what_is_not_passed_on_is_refused(change, message):
    change(model := build_model(TRIO))
    with pytest.raises(oasopt.InputError, match=message):
        solve_model(model)


def test_explain_keeps_to_the_added_constraints():
    model = build_model(TRIO).clone()
    model.one_of = pyo.Constraint(expr=model.accept["a"] + model.accept["b"] <= 1)
    model.accept["c"].fix(0)
    result = solve_model(model)
    model.one_of.deactivate()
    explained = oasopt.explain(pickle.loads(pickle.dumps(result)))
    assert (explained.sequence, explained.status) == (("a",), "optimal")
    b, c = explained.rejections
    assert (b.cost, b.displaces, b.proved) == (2, ("a",), True)
    assert (c.can_fit, c.reason) == (False, "the model's constraints rule it out")


def test_an_untouched_model_is_explained_like_any_result():
    instance = generate_oas2(6, 0.9, 0.1)
    costs = [
        {why.id: pytest.approx(why.cost) for why in oasopt.explain(result).rejections}
        for result in (solve_model(build_model(instance, strengthen=True)), oasopt.solve(instance))
    ]
    assert costs[0] == costs[1] != {}


def test_a_start_is_kept_without_time_unless_it_is_ruled_out():
    instance = generate_oas2(30)
    start = oasopt.solve(instance, "greedy").schedule
    model = build_model(instance)
    model.count = pyo.Var()
    model.counted = pyo.Constraint(expr=model.count == sum(model.accept.values()))
    assert solve_model(model, initial=start, time_limit=0).profit >= start.profit
    assert model.count.value == pytest.approx(len(start))
    model.count.setub(len(start) - 1)
    assert solve_model(model, initial=start, time_limit=0).schedule is None
    model.count.setub(None)
    model.accept[start.sequence[0]].fix(0)
    assert solve_model(model, initial=start, time_limit=0).schedule is None


@pytest.mark.parametrize(
    ("change", "sequence", "profit"),
    [
        (
            lambda m: m.add_component("x", pyo.Constraint(expr=m.completion["c"] <= NOW + 4.4)),
            "acb",
            2.3e9 - 2.3e7,
        ),
        (lambda m: m.completion["c"].setub(NOW + 2.3), "cab", 2.3e9 - 4.6e7),
        (
            lambda m: m.add_component(
                "x", pyo.Constraint(expr=m.completion["b"] <= m.completion["a"])
            ),
            "bac",
            2.3e9 - 2.2e7,
        ),
        (lambda m: m.accept["c"].fix(0), "ab", 1.8e9),
    ],
)
def test_users_constrain_and_read_in_their_own_units(change, sequence, profit):
    change(model := build_model(STAMPED))
    result = solve_model(model)
    assert (result.status, "".join(result.sequence)) == ("optimal", sequence)
    assert (
        result.profit == pytest.approx(profit, rel=1e-12) == pytest.approx(pyo.value(model.profit))
    )
    for order in result.schedule.orders[:1]:
        assert model.completion[order.id].value == pytest.approx(order.completion, abs=1e-4)


def test_a_constraint_too_wide_to_trust_is_named():
    model = build_model(TRIO)
    model.lopsided = pyo.Constraint(expr=1e12 * model.accept["a"] + model.accept["b"] <= 1e11)
    result = solve_model(model)
    assert result.status == "feasible"
    assert "the constraint lopsided" in result.notes[0]
