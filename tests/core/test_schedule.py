import numpy as np
import pytest

import oasopt
from oasopt import InputError, Instance, Schedule, evaluate
from oasopt.report.kpis import kpis

PAIR = Instance(
    [2, 3], [9, 12], [10, 8], [1, 2],
    release_date=[1, 10], deadline=[20, 16], setups=[[1, 5], [0, 2], [4, 0]], ids=["a", "b"],
)  # fmt: skip


def test_the_setup_starts_after_the_release():
    schedule = evaluate(PAIR, ["a", "b"])
    assert schedule.orders == (("a", 1, 2, 4, 0, 10), ("b", 10, 12, 15, 3, 2))
    assert (schedule.profit, schedule.feasible) == (12, True)


def test_every_violation_is_named():
    schedule = evaluate(PAIR.replace(mandatory=[True, False]), ["b", "b", "z"])
    assert schedule.violations == (
        "order 'z' is not in the instance",
        "order 'b' appears 2 times",
        "order 'b' ends at 18, after its deadline 16",
        "mandatory order 'a' is not accepted",
    )


def test_float_noise_does_not_make_an_order_late():
    instance = Instance([0.1, 0.2], [0.1, 0.3], [1, 1], [5, 5], deadline=[0.1, 0.3])
    assert evaluate(instance, [1, 2]).orders[1].tardiness == 0
    assert evaluate(instance, [1, 2]).feasible
    assert not evaluate(instance.replace(deadline=[0.1, 0.299999]), [1, 2]).feasible
    for method in ("auto", "dp", "milp", "vns"):
        assert oasopt.solve(instance, method).profit == 2


def test_the_position_vector_of_section_4_2_1():
    instance, vector = Instance(*np.ones((4, 10))), (3, 0, 5, 0, 0, 1, 2, 4, 0, 0)
    schedule = Schedule.from_positions(instance, vector)
    assert schedule.sequence == ("6", "7", "1", "8", "3")
    assert schedule.rejected == ("2", "4", "5", "9", "10")
    assert schedule.positions == vector
    with pytest.raises(InputError, match="each of 1 to 2 once"):
        Schedule.from_positions(PAIR, [1, 3])


def test_a_result_prints_and_escapes():
    result = oasopt.solve(PAIR.replace(ids=["<b>", "b"]))
    assert "proved optimal" in str(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("present", "start", "count"),
    [("a", 1, 1), ("b", 0, 2), ("2", 0, 2), (None, 1, 2), (None, 0, 1)],
)
def test_the_first_changeover_counts(present, start, count):
    setups = {"start": {"a": start, "b": start}, "a": {"b": 1}, "b": {"a": 1}}
    book = oasopt.Instance(
        *[[1, 1]] * 4, family=["a", "b"], family_setups=setups, set_up_for=present
    )
    assert kpis(oasopt.evaluate(book, ["1", "2"])).changeovers == count
