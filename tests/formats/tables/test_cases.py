"""Small tables in the shapes of real exports, through the command line."""

import json
import re
import shlex

import pytest

from tests.support import CASES

S = '--start "2027-03-01 06:00"'
SHIFT = '--start "2027-03-01 08:00" --shifts "Mon-Fri 08:00-16:00"'


@pytest.fixture
def solve(cli):
    def run(folder, options="", orders="orders.csv", setups="setups.csv"):
        path = CASES / folder / setups
        given = ["--setups", path] if path.is_file() else []
        status, out, errors = cli(
            "solve", CASES / folder / orders, *given, *shlex.split(options), "--json"
        )
        return status, json.loads(out) if out else None, errors

    return run


@pytest.mark.parametrize(
    ("folder", "options", "profit"),
    [
        ("setup-minutes", S, 1200),
        ("penalty-per-day", S, 1840),
        ("mixed-units", S, 870),
        ("mixed-units", f"{S} --time-unit hours", 870),
        ("shipping-weight", S, 1860),
        ("unit-price", S, 2000),
        ("run-time-per-unit", S, 800),
        ("yyyymmdd", S, 800),
        ("mmss", S, 1500),
        ("mmss", f'{S} --column "id=Work Order" --column "duration=Expected Duration (min)"', 1500),
        ("several-machines", "--where Machine=M1", 100),
        ("several-machines", "--column machine=", 150),
        ("diagonal-first-setup", "", 200),
        ("setup-headers", "", 900),
        ("duration-words", "--time-unit hours", 200),
        ("erp-dates", S, 2150),
        ("blank-due", "", 90),
        ("deadline-only", "", 80),
        ("no-money", "", -4),
        ("date-only-due", f"{S} --day-ends 24:00", 1000),
        ("shifts", SHIFT, 1550),
        ("changeover-overnight", SHIFT, 100),
        ("setup-before-release", "--early-setups", 190),
        ("setup-column", "", 50),
        ("setup-cost", "", 550),
        ("forbidden", "", 160),
    ],
)
def test_the_profit_is_right(solve, folder, options, profit):
    status, answer, errors = solve(folder, options)
    assert status == 0, errors
    assert (answer["status"], answer["profit"]) == ("optimal", pytest.approx(profit))


def test_other_files_of_the_cases(solve):
    assert solve("setup-headers", setups="setups2.csv")[1]["profit"] == 900
    assert solve("error-cells", orders="good.xlsx")[1]["profit"] == 10


@pytest.mark.parametrize(
    ("folder", "orders", "words"),
    [
        ("error-cells", "errors.xlsx", ("row ", "column ", "holds the error #")),
        ("error-cells", "formula.xlsx", ("row ", "column ", "formula without a saved value")),
        ("yyyymmdd", "orders.csv", ("row 2", "is a date", "--start")),
    ],
)
def test_refusals(solve, folder, orders, words):
    status, _, errors = solve(folder, orders=orders)
    assert status == 2
    assert [word for word in words if word not in errors] == []


def test_several_machines_are_planned_whole(solve):
    assert solve("several-machines")[1]["profit"] == 250


def test_the_reading_is_shown_and_kept(solve):
    _, answer, errors = solve("setup-minutes", S)
    assert re.search(r"Processing time \(h\) +processing_time +hours +\d+ hours", errors)
    assert re.search(r"Changeover \(min\) +setup_time +minutes +30", errors)
    uses = {use["field"]: (use["header"], use["unit"]) for use in answer["reading"]["columns"]}
    assert uses["weight"] == ("Late penalty (per hour)", "per hour")
    assert "row named 'start'" in solve("diagonal-first-setup")[2]


def test_without_money_the_words_are_of_lateness(cli):
    _, out, errors = cli("solve", CASES / "no-money/orders.csv")
    assert "2 of 3 orders are late, by 4 in all" in out
    assert "rofit" not in out
    assert "every order is made" in errors
    options = ("--method", "greedy", "--bound", "revenue", "--json")
    assert json.loads(cli("solve", CASES / "no-money/orders.csv", *options)[1])["gap"] == 1
