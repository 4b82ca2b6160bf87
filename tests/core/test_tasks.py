"""Stating tasks in Python, and what the evaluator says of a list."""

import pickle
from datetime import datetime

import pytest

import oasopt
from oasopt import Calendar, Cleaning, InputError, Machine, Order, Shop, Step, evaluate
from oasopt.core.plan import Task

SETUPS = {"red": {"blue": 4}, "blue": {"red": 1}}


def two_steps(**others):
    steps = [Step({"A": 2}, wait=3), Step({"B": 4, "C": 6}, max_lot=2, tools="Jig")]
    return Shop.of([Order("x", steps, revenue=9), Order("y", Step({"B": 1}), revenue=1)], **others)


def times(schedule):
    return [(task.id, task.step, task.lot, *task.times) for task in schedule.tasks]


def test_lots_wait_for_the_step_before_and_for_their_tool():
    plan = {"A": ["x"], "B": ["x"], "C": ["x"]}
    assert times(evaluate(two_steps(), plan))[1:] == [("x", 2, 1, 5, 5, 7), ("x", 2, 2, 7, 7, 10)]
    both = evaluate(two_steps(copies={"Jig": 2}), plan)
    assert [task.completion for task in both.tasks] == [2, 7, 8]
    assert both.orders == (("x", 0, 0, 8, 0, 9),)


def test_a_sequence_and_a_list_of_tasks_are_plans_again():
    schedule = evaluate(two_steps(), {"C": ["x"], "B": ["y", "x"], "A": ["x"]})
    for plan in (schedule.sequence, schedule.tasks):
        assert sorted(times(evaluate(two_steps(), plan)), key=str) == sorted(
            times(schedule), key=str
        )
    assert list(schedule.to_frame().columns[:4]) == ["id", "step", "lot", "machine"]


def test_an_id_alone_stands_for_all_its_steps():
    flow = Shop.of([Order(k, [Step({"A": 2}), Step({"B": 3})]) for k in "xy"], aim="makespan")
    assert evaluate(flow, ["y", "x"]).profit == -8


@pytest.mark.parametrize(
    ("tasks", "violation"),
    [
        ([("x", "A", 1)], "'x step 2' is missing, and an order is made with all its steps"),
        ([("x", "A", 1), ("x", "B", 2, 1)], "'x step 2' has 2 lots, and the plan only 1"),
        ([("x", "A", 1), *[("x", "B", 2)] * 3], "'x step 2' appears 3 times, and has 2 lots"),
        ([("x", "B", 1)], "'x step 1' cannot be made on 'B'; it can go on A"),
        ([("x", "A", 7)], "order 'x' has no step 7"),
        ([("z", "A")], "order 'z' is not in the instance"),
    ],
)
def test_a_list_that_is_no_plan_is_told_why(tasks, violation):
    assert violation in evaluate(two_steps(), [Task(*each) for each in tasks]).violations


def test_machines_that_wait_for_each_other_have_a_step_too_early():
    routes = {"x": "AB", "y": "BA"}
    shop = Shop.of([Order(k, [Step({name: 1}) for name in own]) for k, own in routes.items()])
    (violation,) = evaluate(shop, {"A": ["y", "x"], "B": ["x", "y"]}).violations
    assert violation == "'y step 2' is too early: it comes before 'y step 1'"


def test_a_long_changeover_counts_as_a_cleaning_and_a_short_one_is_lengthened():
    orders = [
        Order(k, Step({"A": 3}, family=name))
        for k, name in enumerate(["red", "blue", "blue", "red"])
    ]
    machine = Machine(setups=SETUPS, cleaning=Cleaning(every=6, takes=2, since=3))
    tasks = evaluate(Shop.of(orders, machine), "0 1 2 3".split()).tasks
    assert [(task.changeover, task.cleans) for task in tasks] == [
        (0, False),
        (4, True),
        (0, False),
        (2, True),
    ]


def test_a_tool_is_held_through_the_night():
    monday = datetime(2027, 3, 1)
    machines = {"Day": Machine(calendar=Calendar(monday, shifts=["daily 00:00-08:00"]))}
    machines["Always"] = Machine(calendar=Calendar(monday))
    orders = [Order(name, Step({name: 10}, tools="T")) for name in machines]
    second = evaluate(Shop.of(orders, machines), list(machines)).tasks[1]
    assert (second.start, second.waited_for, second.scarce_tool) == (26, "tool", "T")


def test_thirds_that_fill_a_shift_end_with_it():
    calendar = Calendar(datetime(2027, 3, 1), shifts=["daily 00:00-07:00"])
    order = Order("x", Step({"A": 7}, max_lot=1.01 * 7 / 11), due_date=7, weight=1, revenue=1)
    schedule = evaluate(
        Shop.of([order], Machine(calendar=calendar, cleaning=Cleaning(7, 1))), ["x"]
    )
    assert (len(schedule.tasks), schedule.profit) == (11, 1)


def test_the_wait_after_the_last_step_is_a_lead_time():
    shop = Shop.of([Order("x", Step({"A": 4}, wait=3), due_date=5, weight=1, revenue=9)])
    assert (shop.lead_time[0], evaluate(shop, ["x"]).profit) == (3, 7)


def test_it_is_a_value_that_json_and_pickle_keep(tmp_path):
    shop = two_steps(copies={"Jig": 2}, machines=Machine(cleaning=Cleaning(9, 1, 2)))
    oasopt.write(shop, tmp_path / "shop.json")
    assert oasopt.read(tmp_path / "shop.json") == shop == pickle.loads(pickle.dumps(shop))
    others = (two_steps(copies={"Jig": 2}), shop.replace(copies=None), shop.replace(max_lot=None))
    assert len({shop, *others}) == 4
    order = Order("x", [Step({"A": 1}, tools=["T"])])
    assert {order} == {pickle.loads(pickle.dumps(order))}
    with pytest.raises(TypeError):
        order.steps[0].times["A"] = 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Shop.of([Order("x", [Step({"A": 1}), Step({})])]), "'x step 2' has no machine"),
        (lambda: two_steps(machines={"A": Machine()}), "'x step 2' names 'B', which is not among"),
        (lambda: two_steps(copies={"Jig": 0}), "copies of the tool 'Jig' must be"),
        (lambda: two_steps(copies={"Jog": 2}), "copies names Jog, which no order needs"),
        (
            lambda: two_steps(machines=Machine(cleaning=Cleaning(1.5, 1))),
            "'x step 1' is too long for any cleaning",
        ),
        (lambda: two_steps(precedence=[("x", "y"), ("y", "x")]), "cycle: . before . before"),
        (lambda: two_steps(precedence=[("x", "y")]), "share none: x step 1, x step 2, y"),
        (lambda: Shop.of([Order("x", [Step({"A": 1}, number=2)] * 2)]), "steps of 'x' must rise"),
        (
            lambda: Shop.of([Order("x", Step({"A": 10_001}, max_lot=1))]),
            "10,001 tasks are over the limit of 10,000",
        ),
        (lambda: Shop.of([Order("x", Step({"A": 1}, max_lot=0))]), "max_lot of order 'x'"),
        (lambda: Order("x", []), "needs a list of one Step or more"),
        (lambda: Cleaning(5, 0), "must both be above zero"),
        (lambda: two_steps().replace(processing_time=[1, 1]), "differs by step"),
        (lambda: oasopt.solve(two_steps().machines["B"]), "steps of a shop's orders"),
    ],
)
def test_what_cannot_be_made_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_list_may_be_given_as_tuples():
    steps = [Step({"L1": 4, "L2": 6}, max_lot=2), Step({"L1": 1})]
    shop = Shop.of([Order(7, steps, revenue=1)])
    schedule = oasopt.evaluate(shop, [(7, "L2", 1), (7, "L1", 1), (7, "L1")])
    assert [task.completion for task in schedule.tasks] == [3, 2, 4]
    with pytest.raises(oasopt.InputError, match="a task is"):
        oasopt.evaluate(shop, [(7, 1, "L1")])
