"""A planner's day: replanning, the machine's present state, quotes, plans by hand and comparing."""

import json
from datetime import datetime
from pathlib import Path

import pytest

import oasopt
from oasopt.experiments import generate_plant
from oasopt.formats.json_format import json_text
from oasopt.report.reference_plans import load_by_week
from tests.support import CASES, EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
DAY = CASES / "day"
MONDAY = ("--start", "2027-03-01 06:00")
TUESDAY = ("--start", "2027-03-02 06:00")
PLANT = (EXAMPLES / "plant/orders.csv", "--options", EXAMPLES / "plant/plant.toml")


@pytest.fixture
def answer(cli):
    def in_json(*arguments):
        status, output, errors = cli(*arguments, "--json")
        assert status == 0, errors
        return json.loads(output)

    return in_json


def completions(result):
    return {row["id"]: row["completion_date"][5:16] for row in result["schedule"]}


@pytest.mark.parametrize("flags", [("--running", "A"), ("--freeze", "A", "--set-up-for", "A")])
def test_a_running_order_is_not_set_up_again(flags, answer):
    result = answer("solve", DAY / "running/orders.csv", *TUESDAY, *flags)
    assert completions(result)["A"] == "03-02T07:00"


def test_running_is_suggested_and_goes_before_the_options_files_setup(cli, answer):
    assert "--running A" in cli("solve", DAY / "running/orders.csv", *TUESDAY)[2]
    first = answer("solve", *PLANT, "--running", "SO-5203", "--gap", 0.1)["schedule"][0]
    assert (first["id"], first["start"]) == ("SO-5203", first["setup_start"])
    assert "no open order" in cli("solve", *PLANT, "--running", "SO-1")[2]


@pytest.mark.parametrize("name", ["A", "Red / M1", "M1 / Red"])
def test_the_present_setup_is_a_finished_order_or_attributes_in_any_order(name, cli, answer):
    folder = DAY / "set-up-for"
    given = (
        folder / "orders.csv",
        "--setups",
        folder / "changeovers.csv",
        *TUESDAY,
        "--combine",
        "sum",
    )
    assert completions(answer("solve", *given, "--set-up-for", name))["B"] == "03-02T08:00"
    assert "only a wildcard covers" in cli("solve", *given, "--set-up-for", "M1 / Rde")[2]


def test_a_minute_later_is_a_minute_for_all_and_no_call_by_the_day(cli, answer):
    given = ("solve", DAY / "one-minute/orders.csv", "--shifts", "Mon-Fri 06:00-15:00")
    old = answer(*given, *MONDAY, "--out", "plan.csv")
    again = (*given, "--start", "2027-03-01 06:01", "--initial", "plan.csv", "--keep-promises")
    new = answer(*again, "--when-late", "least-delay")
    assert (new["sequence"], len(new["changes"]["calls"])) == (old["sequence"], 4)
    assert not answer(*again, "--promise-by", "day")["changes"]["calls"]
    output = cli(*again)[1]
    assert "Keeping the promises costs 1,380" in output
    assert "Call about  Was promised" in output and "Order  Change" in output


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_promise_is_remembered(ending, answer):
    initial = ()
    for day in (1, 2, 3):
        given = (DAY / f"promise-ratchet/d{day}.csv", "--start", f"2027-03-0{day} 06:00")
        result = answer("solve", *given, *initial, "--out", f"{day}.{ending}")
        initial = ("--initial", f"{day}.{ending}")
        assert result["schedule"][0]["promised_date"] == "2027-03-05T10:00:00"
    assert not result["changes"]["calls"]


def test_only_a_due_date_that_becomes_later_moves_a_promise():
    book = oasopt.Instance([2], [10], [9], [1])
    old = oasopt.solve(book)
    assert [
        oasopt.solve(book.replace(due_date=[d]), initial=old).promised["1"] for d in (5, 20)
    ] == [10, 20]


def test_what_begins_before_a_date_keeps_its_place(answer):
    best = answer("solve", *PLANT)["sequence"]
    Path("ids.txt").write_text(" ".join([best[1], best[0], *best[2:8]]))
    old = answer("solve", *PLANT, "--initial", "ids.txt", "--time-limit", 0, "--out", "old.xlsx")
    new = answer("solve", *PLANT, "--initial", "old.xlsx", "--freeze-until", "2027-03-03")
    begun = [row["id"] for row in old["schedule"] if row["setup_start_date"] < "2027-03-03"]
    assert new["sequence"][: len(begun)] == begun != best[: len(begun)]


def test_a_quote_plans_in_what_was_booked_and_can_rush(cli, answer):
    folder = DAY / "quote-ignores-new"
    cli("solve", folder / "mon.csv", *MONDAY, "--out", "plan.csv")
    given = ("quote", folder / "tue.csv", *MONDAY, "--order", "INQ", "--initial", "plan.csv")
    quote = answer(*given)
    assert quote["earliest_date"] == "2027-03-01T22:00:00"
    assert "planned in first: BOOKED" in quote["notes"][0]
    assert "--rush" in cli(*given, "--by", "2027-03-01 14:00")[2]
    _, output, _ = cli(*given, "--by", "2027-03-01 14:00", "--rush", "--out", "rush.json")
    assert "2027-03-01 14:00 is possible, if 1 order may slip: BOOKED" in output
    assert "It then must earn at least 4,000.00." in output
    written = json.loads(Path("rush.json").read_text())
    assert (written["upper_bound"], written["gap"]) == (None, None)
    assert written["schedule"][0]["promised_date"] == "2027-03-01T14:00:00"
    Path("ids.txt").write_text("A")
    assert answer(*given[:-1], "ids.txt")["earliest_date"] == "2027-03-01T14:00:00"


def test_an_inquiry_inherits_no_rule():
    book = oasopt.Instance([1, 1], [5, 5], [9, 9], [1, 1], no_pause=[1, 0], own_setup=[2, 0])
    file = json_text(book).encode()
    assert not oasopt.read(file, sold={"new": {"hours": 1, "like": "1"}}).no_pause[-1]
    assert not oasopt.read(file, sold={"new": {"hours": 1}}).own_setup[-1]


@pytest.mark.parametrize("name", ["moved", "renumbered"])
def test_a_plan_edited_by_hand_is_a_question_and_then_a_plan(name, cli, answer):
    given = ("check", DAY / "hand-edit/orders.csv", DAY / f"hand-edit/{name}.csv", *MONDAY)
    status, _, errors = cli(*given)
    order = "rows" if name == "moved" else "positions"
    assert (status, f"Answer with --plan-order {order}" in errors) == (2, True)
    cli("solve", given[1], *MONDAY, "--out", "old.csv")
    given += ("--plan-order", order, "--initial", "old.csv")
    assert answer(*given)["profit"] == 2950
    output = cli(*given, "--out", "new.xlsx", "--out", "new.html")[1]
    assert "Call about 2 orders: A, B." in output and "1  C  " in output
    assert oasopt.read_plan("new.xlsx", oasopt.read(given[1], start=MONDAY[1])).promised[
        "B"
    ] == datetime(2027, 3, 1, 18)


def test_the_plan_stands_beside_due_date_order_and_the_load_adds_up(cli, answer):
    result = answer("solve", *PLANT, "--out", "plan.html")
    ours, by_date = result["comparison"]
    assert (by_date["plan"], by_date["feasible"]) == ("Due-date order", True)
    assert ours["profit"] > by_date["profit"]
    assert "Load by week" in Path("plan.html").read_text()
    book = oasopt.read(PLANT[0], options=PLANT[2])
    weeks = load_by_week(oasopt.evaluate(book, result["sequence"]))
    assert [week.open for week in weeks[:2]] == [80, 72]
    assert sum(week.due for week in weeks) == pytest.approx(book.processing_time.sum())
    figures = result["kpis"]
    assert sum(w.planned for w in weeks) == pytest.approx(
        figures["processing_time"] + figures["changeover_time"]
    )


def test_a_saturday_is_worth_what_two_proved_solves_say(cli, answer):
    saturday = ("--overtime", "2027-03-06 06:00..2027-03-06 14:00")
    base = answer("solve", *PLANT, "--out", "plan.xlsx")["profit"]
    effect = answer("solve", *PLANT, *saturday)["profit"] - base
    found = answer(
        "compare", *PLANT, "--with", *saturday, "--initial", "plan.xlsx", "--time-limit", "inf"
    )
    assert found["effect_range"] == [pytest.approx(effect)] * 2
    assert effect > 0 > answer("compare", *PLANT, "--with", "--slower 10%")["effect"]
    assert "raises the profit" in cli("compare", *PLANT, "--with", "=".join(saturday)[2:])[1]
    assert "--with takes" in cli("compare", *PLANT, "--with", "--speed", "--json")[2]


def test_more_search_is_not_taken_for_an_effect():
    plant = generate_plant(80, seed=1)
    options = {"iterations": 40, "threads": 1, "time_limit": None}

    def closed(*ends):
        return plant.replace(
            calendar=oasopt.Calendar(plant.calendar.start, "minutes", plant.calendar.shifts, [ends])
        )

    sunday = oasopt.compare(plant, closed(datetime(2027, 3, 7), datetime(2027, 3, 8)), **options)
    assert (sunday.effect, sunday.effect_range, sunday.changed.changes.total) == (0, (0, 0), 0)
    minute = oasopt.compare(
        plant, closed(datetime(2027, 3, 9, 8), datetime(2027, 3, 9, 8, 1)), **options
    )
    assert minute.effect <= 0
    assert "too close to call" in minute.summary()[1]
