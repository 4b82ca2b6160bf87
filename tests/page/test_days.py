"""The plant, the agreed plan and the draft, from one day to the next."""

import tomllib
from datetime import datetime
from pathlib import Path

import pytest

import oasopt

SHOP = Path(__file__).parents[2] / "examples/shop"
HEADER = "Order,Hours,Due date,Deadline,Revenue,Late penalty per hour\n"
MONDAY = HEADER + (
    "A,6,2027-03-01 12:00,2027-03-01 12:00,600,0\n"
    "B,6,2027-03-02 10:00,2027-03-02 10:00,500,0\n"
    "C,4,2027-03-02 14:00,2027-03-02 14:00,100,0\n"
)
TUESDAY = HEADER + (
    "B,4,2027-03-02 10:00,2027-03-02 10:00,500,0\n"
    "C,4,2027-03-02 14:00,2027-03-02 14:00,100,0\n"
    "RICH,4,2027-03-02 14:00,2027-03-02 14:00,9000,0\n"
)
NO_PRICES = (
    "Order,Hours,Due date\nA,6,2027-03-01 10:00\nB,4,2027-03-01 11:00\nC,2,2027-03-03 12:00\n"
)
PLANT = {"start": "2027-03-01 06:00", "shifts": "Mon-Fri 06:00-14:00"}


def agree_on(visitor, orders):
    visitor.drop(orders, "monday.csv")
    visitor.post("solve", **PLANT)
    visitor.post("agree")


@pytest.fixture
def monday(visitor):
    agree_on(visitor, MONDAY)
    assert visitor.result.sequence == ("A", "B", "C")
    return visitor


def tuesday(visitor, orders, name="tuesday.csv"):
    visitor.now = datetime(2027, 3, 2, 6)
    return visitor.drop(orders, name)


def ends(result):
    to_date = result.instance.calendar.to_date
    return {row.id: to_date(row.completion) for row in result.schedule.orders}


def test_a_new_export_keeps_the_promises_from_now(monday):
    monday.restart()
    page = tuesday(monday, TUESDAY)
    assert 'value="2027-03-02T06:00"' in page
    assert '<option value="B" selected>' in page.partition('name="running0"')[2]
    page = monday.post("solve", now="2027-03-02T06:00", running0="B")
    assert ends(monday.result) == {"B": datetime(2027, 3, 2, 10), "C": datetime(2027, 3, 2, 14)}
    assert not monday.result.changes.calls
    assert "8,900" in page  # what the promise to C costs
    assert "Profit unchanged, against the old sequence" in page
    monday.post("solve")
    assert len(monday.desk.planner.state.drafts) == 1

    page = monday.post("solve", manner="")
    assert monday.result.sequence == ("B", "RICH")
    assert [call.id for call in monday.result.changes.calls] == ["C"]
    assert 'aria-label="Calls"' in page
    monday.post("drop")
    assert monday.desk.inputs.export == "monday.csv"
    assert monday.result.sequence == ("A", "B", "C")


def test_a_promised_order_that_leaves_too_soon_is_named(monday):
    tuesday(monday, TUESDAY.replace("C,4", "D,4").replace("RICH", "E"))
    page = monday.post("solve", running0="B")
    assert "cancelled, since the export lacks them: C." in page


def test_an_order_is_cancelled_only_if_no_row_of_it_is_open(visitor):
    rows = "A,10,M1,2,cancelled\nA,20,M2,2,open\nB,10,M1,2,partly cancelled\nC,10,M1,2,cancelled\n"
    visitor.drop("Order,Step,Machine,Hours,Status\n" + rows)
    assert visitor.desk.reading.cancelled == {"C"}


def test_every_draft_is_set_against_the_agreed_plan(monday):
    monday.post("what-if", kind="out", order="C")
    monday.post("what-if", kind="out", order="A")
    assert {call.id for call in monday.result.changes.calls} == {"A", "C"}
    monday.restart()
    assert {call.id for call in monday.result.changes.calls} == {"A", "C"}
    monday.post("undo")
    assert [call.id for call in monday.result.changes.calls] == ["C"]


def test_a_slot_is_sold_once(monday):
    def sell(name):
        monday.post("quote", name=name, work="8")
        assert "give the price" in monday.post("take", offer="1")
        monday.post("take", offer="1", price="700")
        monday.post("agree")
        monday.restart()
        return ends(monday.result)[name]

    assert sell("Lyon") == datetime(2027, 3, 3, 14)
    assert sell("Oslo") == datetime(2027, 3, 4, 14)
    assert monday.result.profit == 1200 + 2 * 700
    tuesday(monday, TUESDAY + "Lyon,8,2027-03-03 14:00,,650,0\n")
    page = monday.post("solve", running0="B")
    assert "Sold here, and not yet in an export: Oslo." in page
    assert monday.result.sequence == ("B", "C", "Lyon", "Oslo")
    assert monday.result.profit == 600 + 650 + 700


def test_solving_again_never_gives_a_worse_plan(visitor):
    visitor.post("example")
    profits = []
    for _ in range(3):
        visitor.post("solve", seconds="0.1")
        profits.append(visitor.result.profit)
    assert profits == sorted(profits)


def test_a_move_that_breaks_a_rule_is_told_and_cannot_be_agreed(monday):
    effect = monday.get("try-move?order=C&position=1").json
    assert effect["breaks"]
    assert "Not allowed" in effect["text"]
    assert "breaks a rule" in monday.post("move", order="C", position="1")
    assert "cannot be agreed" in monday.post("agree")
    monday.post("solve")
    assert monday.result.sequence == ("A", "B", "C")


def test_a_pin_holds_while_the_rest_is_solved(visitor):
    visitor.drop(NO_PRICES)
    visitor.post("solve", **PLANT)
    assert visitor.result.sequence == ("B", "A", "C")
    visitor.post("move", order="A", position="1")
    visitor.post("move", order="C", position="1")
    visitor.post("what-if", kind="pin", order="C", manner="")
    assert visitor.result.sequence == ("C", "B", "A")
    visitor.post("what-if", kind="unpin", manner="")
    assert visitor.result.sequence == ("B", "A", "C")


def test_forcing_out_without_prices_speaks_of_time(visitor):
    agree_on(visitor, NO_PRICES)
    page = visitor.post("what-if", kind="out", order="A")
    assert visitor.result.sequence == ("B", "C")
    assert "1 order is not made" in page
    assert not any(word in page for word in ("Profit", "Revenue", "Price rise"))
    visitor.restart()
    assert "Profit" not in visitor.post("agree")


@pytest.mark.parametrize(
    ("way_out", "made"),
    [
        ({"kind": "late"}, {"A", "B"}),
        ({"release": "B"}, {"A"}),
        ({"kind": "overtime", "from": "2027-03-01T14:00", "to": "2027-03-01T18:00"}, {"A", "B"}),
    ],
)
def test_each_way_out_of_a_clash_gives_a_plan(visitor, way_out, made):
    visitor.drop(
        "Order,Hours,Due date,Deadline\nA,6,2027-03-01,2027-03-01\nB,5,2027-03-01,2027-03-01\n"
    )
    page = visitor.post("solve", day_ends="18:00", **PLANT)
    assert all(text in page for text in ("Allow lateness", "Release B", "Add overtime"))
    page = visitor.post("what-if", screen="board", **way_out)
    assert set(visitor.result.sequence) == made
    assert 'name="keep_promises" checked' in page
    visitor.post("agree")
    visitor.restart()
    assert set(visitor.result.sequence) == made


def test_agreed_periods_are_the_plants(monday):
    period = {"from": "2027-03-06T06:00", "to": "2027-03-06T12:00"}
    monday.post("what-if", kind="period", period="overtime", **period)
    monday.post("agree")
    monday.restart()
    monday.drop('day-ends = "17:00"\n', "more.toml", "options")
    stored = tomllib.loads(monday.get("options.toml").text)
    assert stored["overtime"] == ["2027-03-06 06:00..2027-03-06 12:00"]
    assert (stored["shifts"], stored["day_ends"]) == ([PLANT["shifts"]], "17:00")


def test_a_typo_keeps_what_was_typed_and_the_plan(monday):
    page = monday.post("settings", screen="plant", day_ends="teatime", closed="2027-03-04")
    assert 'value="teatime"' in page
    assert ">2027-03-04</textarea>" in page
    page = monday.post("to-board", day_ends="", closed="", **PLANT)
    assert "have changed since" not in page
    assert monday.result.sequence == ("A", "B", "C")


def test_the_example_is_apart_from_the_plant(monday):
    own = monday.desk.inputs
    monday.post("example")
    monday.post("solve", seconds="0.1")
    monday.post("agree")
    monday.post("clear")
    assert monday.desk.inputs == own
    monday.post("example")
    tuesday(monday, TUESDAY)
    assert monday.desk.inputs.plant == own.plant
    assert len(monday.desk.planner.store.history()) == 1


def test_a_double_click_and_an_older_tab_do_nothing(monday):
    for order in "CA":
        monday.post("what-if", kind="out", order=order)
    version, token = monday.desk.version, monday.desk.planner.current.token
    for _ in range(2):
        monday.post("undo", version=version)
    assert monday.result.sequence == ("A", "B")
    assert not monday.desk.message
    assert "nothing was done" in monday.post("agree", version=version)
    assert monday.get(f"plan.xlsx?shown={token}").status_code == 303
    assert len(monday.desk.planner.store.history()) == 1


def test_a_plan_goes_to_the_command_line_and_back(monday, cli, tmp_path):
    monday.post("what-if", kind="out", order="C")
    monday.post("agree")
    (tmp_path / "monday.csv").write_bytes(monday.get("export-1").data)
    (tmp_path / "plant.toml").write_bytes(monday.get("options.toml").data)
    (tmp_path / "first.xlsx").write_bytes(monday.get("agreed-1.xlsx").data)
    arguments = ("--options", "plant.toml", "--initial", "first.xlsx", "--out", "next.csv")
    assert cli("solve", "monday.csv", *arguments)[0] == 0
    monday.post("clear")
    monday.drop((tmp_path / "plant.toml").read_bytes(), "plant.toml")
    monday.drop(MONDAY)
    monday.drop((tmp_path / "next.csv").read_bytes(), "next.csv", "plan")
    monday.restart()
    assert monday.state.agreed.result.sequence == ("A", "B")
    assert len(monday.desk.planner.store.history()) == 3


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
def test_a_breakdown_in_a_shop_is_planned_round(visitor):
    roles = {"plant.toml": "options", "rates.csv": "lookup", "machines.csv": "machines"}
    for name, role in (roles | {"changeovers.csv": "setups", "orders.csv": "orders"}).items():
        visitor.drop((SHOP / name).read_bytes(), name, role)
    visitor.post("solve", seconds="0.3")
    visitor.post("agree")
    visitor.restart()
    shop = oasopt.read(SHOP / "orders.csv", options=SHOP / "plant.toml")
    assert oasopt.evaluate(shop, visitor.result.sequence).profit == visitor.result.profit
    period = {"from": "2027-03-01T06:00", "to": "2027-03-02T06:00", "period_machine": "L2"}
    visitor.post("what-if", kind="period", period="closed", seconds="0.3", **period)
    parts = visitor.result.schedule.parts
    day = shop.calendar.to_time(datetime(2027, 3, 2, 6))
    assert all(row.start >= day for row in parts["L2"].orders)
    assert parts["L1"].orders[0].start < day
