"""What the board and the plant's screen say of moves, missed deadlines and unfinished files."""

from tests.page.test_days import PLANT, ends
from tests.page.test_sales import BY_PRODUCT, ORDERS, TABLES

CLASH = "Order,Hours,Due date,Deadline\nA,6,2027-03-05,2027-03-01\nB,5,2027-03-05,2027-03-01\n"


def test_a_task_that_goes_to_an_idle_machine_keeps_its_turn_for_the_tool(visitor):
    routing = "Product,Step,Line,Rate (pcs/h),Tool\nJar,10,M1,100,Crew\nJar,10,M2,100,Crew\n"
    visitor.drop(routing + "Jar,20,M3,400,\n", "routing.csv", "lookup")
    visitor.drop(BY_PRODUCT + "".join(f"{k},North,Jar,200,2027-03-01,400,100\n" for k in "ABC"))
    visitor.post("solve", day_ends="14:00", **PLANT)
    before = ends(visitor.result)
    first = next(task for task in visitor.result.schedule.tasks if task.step == 10)
    other = "M2" if first.machine == "M1" else "M1"
    for position, task in enumerate(visitor.result.schedule.tasks[:], 1):
        if task.machine == other:
            visitor.post("move", order=task.id, task="0", machine=first.machine, position=position)
    assert ends(visitor.result) == before
    visitor.post("move", order=first.id, task="0", machine=other, position="1")
    assert visitor.result.sequences[other] == (first.id,)
    assert ends(visitor.result) == before


def test_an_order_that_misses_its_deadline_is_marked_though_it_is_not_due(visitor):
    visitor.drop(CLASH.replace("2027-03-05", "2027-03-05 12:00"))
    visitor.post("solve", day_ends="14:00", **PLANT)
    page = visitor.post("allow-lateness")
    (miss,) = visitor.result.missed
    assert f'<tr data-id="{miss.id}" class="is-late">' in page and "misses its deadline" in page
    assert "<dt>Late orders</dt><dd><span class=late>1<" in page


def test_overtime_is_offered_and_taken_only_where_it_can_help(visitor):
    visitor.drop(CLASH)
    assert "Add overtime" not in visitor.post("solve", day_ends="14:00", start=PLANT["start"])
    assert "Add overtime" in visitor.post("solve", **PLANT)
    period = {"from": "2027-03-01T02:00", "to": "2027-03-01T06:00"}
    assert "before the plan starts" in visitor.post("add-period", period="overtime", **period)


def test_the_factors_of_priorities_are_typed_beside_their_answer(visitor):
    page = visitor.drop("Order,Hours,Due,Priority\nA,2,1,High\nB,2,1,Normal\nC,1,4,Normal\n")
    assert 'name="answer0:priority" type="text" value="High=1,Normal=1"' in page
    visitor.post("answers", **{"answer0": "0", "answer0:priority": "High=5,Normal=1"})
    assert visitor.desk.book.weight.tolist() == [5, 1, 1]


def test_an_export_without_rates_is_led_to_them_and_its_slips_are_marked(visitor):
    visitor.post("settings", **PLANT)
    page = visitor.drop(BY_PRODUCT + ORDERS["J1"] + ORDERS["L1"].replace("Lid", "Lidd"))
    assert "The export has quantities, and no run times." in page and "⚠" not in page
    visitor.drop(TABLES["lookup"], "rates.csv", "lookup")
    assert visitor.desk.reading.tables[0].faults == {(3, 2)}
