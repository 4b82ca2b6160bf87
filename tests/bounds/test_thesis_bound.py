import dataclasses

import pytest

import oasopt
from oasopt.bounds import linear
from oasopt.experiments import generate_oas1, generate_oas2

OAS1 = generate_oas1(8, 3.0)
OAS2 = generate_oas2(6, 0.9, 0.5)


@pytest.fixture
def models_solved(monkeypatch):
    kinds = []
    relax = linear.relax

    def watched(instance, kind, *rest):
        kinds.append(kind)
        return relax(instance, kind, *rest)

    monkeypatch.setattr(linear, "relax", watched)
    return kinds


@pytest.mark.parametrize(("instance", "kinds"), [(OAS1, ["assignment"]), (OAS2, ["lpvi", "milp"])])
def test_it_is_the_least_of_the_problems_own_kinds(instance, kinds, models_solved):
    found = oasopt.bound(instance, "thesis", time_limit=None)
    assert (found.kind, found.complete, models_solved) == ("thesis", True, kinds)
    assert found.value == min(oasopt.bound(instance, k, time_limit=None).value for k in kinds)


def test_its_parts_are_reused_and_one_that_was_cut_short_marks_it(models_solved):
    lpvi = oasopt.bound(OAS2, "lpvi", time_limit=None)
    milp = oasopt.bound(OAS2, "milp", time_limit=0)
    ours = oasopt.bound(OAS2)
    found = oasopt.bound(OAS2, "thesis", initial=[lpvi, milp, ours])
    assert ours.value < found.value == lpvi.value
    assert not found.complete
    assert oasopt.bound(OAS2, "thesis", initial=lpvi, time_limit=None).complete
    assert models_solved == ["lpvi", "milp", "milp"]


def test_a_strengthened_bound_is_no_part_of_it(models_solved):
    stronger = oasopt.bound(OAS2, "lpvi", strengthen=True)
    oasopt.bound(OAS2, "thesis", initial=stronger)
    assert models_solved == ["lpvi", "lpvi", "milp"]
    with pytest.raises(oasopt.InputError, match="not strengthened"):
        oasopt.bound(OAS2, "thesis", strengthen=True)


def test_a_heuristic_starts_from_a_bound_and_is_scored_by_it_without_solving_it_again(
    models_solved,
):
    instance = generate_oas2(15, 0.5, 0.5)
    lpvi = oasopt.bound(instance, "lpvi", time_limit=None)
    reused = oasopt.solve(instance, "vns", initial=lpvi, iterations=3)
    assert models_solved == ["lpvi"]
    anew = oasopt.solve(instance, "vns", initial="lpvi", iterations=3, time_limit=None)
    assert reused.sequence == anew.sequence != oasopt.solve(instance, "vns", iterations=3).sequence
    assert (reused.bound_kind, reused.deviation()) == ("lpvi", anew.deviation(lpvi))
    assert reused.changes is None
    assert oasopt.solve(instance, "vns", bound=lpvi).upper_bound == lpvi.value


@pytest.mark.parametrize("kind", ["lp", "milp", "assignment", "lagrangian", "thesis"])
@pytest.mark.parametrize("instance", [OAS1, OAS2])
def test_any_kind_can_be_a_start(instance, kind):
    found = oasopt.bound(instance, kind, time_limit=None)
    optimum = oasopt.solve(instance, initial=found, time_limit=None).profit
    start = oasopt.solve(instance, "greedy", initial=found)
    assert 0 < start.profit <= optimum + 1e-9
    if kind == "milp":
        assert start.profit == pytest.approx(optimum)


def test_another_instances_bound_is_refused():
    poorer = oasopt.bound(OAS2.replace(revenue=OAS2.revenue / 2), "lpvi")
    for call in (
        lambda: oasopt.solve(OAS2, "vns", initial=poorer),
        lambda: oasopt.solve(OAS2, "vns", bound=poorer),
        lambda: oasopt.solve(OAS2, "vns", bound=oasopt.Bound("lpvi", 1.0, 0.0)),
        lambda: oasopt.bound(OAS2, "thesis", initial=poorer),
    ):
        with pytest.raises(oasopt.InputError, match="not computed for this instance"):
            call()


def test_a_bound_is_not_reused_once_the_deadlines_are_put_off():
    clash = oasopt.Instance([2, 2], [2, 2], [5, 5], [1, 1], deadline=[2, 2], mandatory=[1, 1])
    infeasible = oasopt.bound(clash, "milp")
    result = oasopt.solve(clash, "vns", initial=infeasible, allow_late=True)
    assert (result.profit, result.upper_bound) == (8, 8)


def test_a_bound_that_was_cut_short_is_told_of_and_can_be_carried_on():
    cut = oasopt.bound(OAS2, "milp", time_limit=0)
    assert "cut the milp bound short" in str(oasopt.solve(OAS2, "greedy", bound=cut))
    assert oasopt.bound(OAS2, "milp", initial=cut, time_limit=None).value < cut.value


def test_a_bound_that_a_schedule_refutes_proves_nothing():
    edited = dataclasses.replace(oasopt.bound(OAS2, "lpvi"), value=1.0)
    with pytest.raises(oasopt.InputError, match="the given bound is wrong"):
        oasopt.solve(OAS2, "vns", bound=edited)
