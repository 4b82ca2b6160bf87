"""Exports without a revenue, as a planner uses them: their aims, options, clashes and words."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

import oasopt
from tests.support import CASES, EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
FOLDER = CASES / "no-prices"
PLANT = ("--options", EXAMPLES / "plant" / "plant.toml")
START = "2027-03-01 06:00"
RUSH = b"Order,Hours,Due date,Priority\nA,4,2027-03-01 10:00,Low\nB,5,2027-03-01 11:00,high\n"
COSTS = b"From,To,Changeover (h),Cost (EUR)\n*,*,1,500\n"
MONEY = re.compile(r"profit|penalt|\bcost\b(?! [\d,.]+)|100%", re.IGNORECASE)


@pytest.mark.parametrize(("name", "per_hour"), [("hours", 1), ("minutes", 60)])
def test_euros_of_changeover_are_not_added_to_lateness(name, per_hour):
    book = oasopt.read(FOLDER / f"{name}.csv", options=PLANT[1])
    result = oasopt.solve(book, threads=1, iterations=600, time_limit=None)
    assert result.profit == -196.25 * per_hour
    assert result.summary()[0].startswith("10 of 24 orders are late, by 196.25 hours in all")


@pytest.mark.parametrize(
    ("header", "profit"), [("Weight", -12), ("Late penalty (EUR per hour)", -512)]
)
def test_changeover_costs_count_only_beside_a_penalty_in_money(header, profit):
    orders = f"Order,Hours,Due (h),SKU,{header}\na,2,2,r,9\nb,3,3,g,4".encode()
    assert oasopt.solve(oasopt.read(orders, COSTS)).profit == profit


@pytest.mark.parametrize("aim", ["lateness", "late-orders", "makespan"])
@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_an_aim_and_lead_times_are_stored(aim, ending, tmp_path):
    book = oasopt.read(FOLDER / "hours.csv", options=PLANT[1], aim=aim, lead_time="1d")
    oasopt.write(book, path := tmp_path / f"book.{ending}")
    copy = oasopt.read(path)
    assert (copy, copy.aim) == (book, aim)
    assert (oasopt.read(path, aim="changeovers").deadline == book.due_date).all()


def test_priorities_multiply_the_weights_and_are_never_guessed(cli):
    Path("rush.csv").write_bytes(RUSH)
    _, output, _ = cli("solve", "rush.csv", "--start", START)
    assert "1 of 2 orders is late: B, by 4 hours." in output
    assert "Doubt about 'Priority'" in output
    _, output, _ = cli("solve", "rush.csv", "--start", START, "--priority", "High=4, Low=1")
    assert "is late: A, by 5 hours. The weighted lateness is 5 hours." in output
    ranks = RUSH.replace(b"Low", b"3").replace(b"high", b"1")
    assert list(oasopt.read(ranks, start=START, priority={1: 4, 3: 1}).weight) == [1, 4]


def test_init_keeps_the_priorities(cli):
    Path("rush.csv").write_bytes(RUSH)
    given = ("--start", START, "--priority", "High=4,Low=1", "--lead-time", "2h")
    assert cli("init", "rush.csv", *given, "--out", "plant.toml")[0] == 0
    book = oasopt.read("rush.csv", options="plant.toml")
    assert (list(book.weight), list(book.due_date)) == ([1, 4], [2, 3])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"priority": "High=4"}, "row 2.*no factor for 'Low'; the column has Low, high"),
        ({"priority": "High=much"}, "'High' needs a factor"),
        ({"priority": "High=4", "ignore": "Priority"}, "no column for priority"),
        ({"lead_time": "2"}, "--lead-time: give it with a unit"),
        ({"make_ahead": "soon"}, "--make-ahead"),
    ],
)
def test_a_wrong_option_is_refused(options, words):
    with pytest.raises(oasopt.InputError, match=words):
        oasopt.read(RUSH, start=START, **options)


def test_lead_times_come_off_the_dates_and_outputs_have_the_customers(cli):
    Path("a.csv").write_text(
        "Order,Hours,Due date,Deadline,Lead time (days)\n"
        "A,4,2027-03-04 06:00,2027-03-05 06:00,2\nB,4,2027-03-09 06:00,,\n"
    )
    book = oasopt.read("a.csv", start=START, lead_time="12h", make_ahead="3d")
    assert [*book.due_date, book.deadline[0], *book.release_date] == [24, 180, 48, 0, 108]
    _, output, _ = cli("solve", "a.csv", "--start", START, "--out", "plan.csv")
    assert "2027-03-02 06:00  2027-03-03 10:00  2027-03-04 06:00" in output
    assert "2027-03-03 10:00:00,2027-03-04 06:00:00" in Path("plan.csv").read_text()
    Path("bare.csv").write_text(Path("a.csv").read_text().replace(" (days)", ""))
    assert oasopt.read("bare.csv", start=START).reading.doubts[0].column == "Lead time"
    with pytest.raises(oasopt.InputError, match="lead_time=days"):
        oasopt.read("bare.csv", start=START, columns={"lead_time": "Lead time"})


def test_without_due_dates_the_last_order_ends_soonest_unless_a_column_may_hold_them():
    folder = FOLDER / "no-due-dates"
    files = (folder / "orders.csv", folder / "changeovers.csv")
    assert oasopt.solve(oasopt.read(*files)).profit == -44
    assert oasopt.solve(oasopt.read(*files, aim="changeovers")).profit == -3
    with pytest.raises(oasopt.InputError) as error:
        oasopt.read(unknown := b"Order,Hours,Rok\na,1,2027-03-04\n", start=START)
    answers = [choice.options for choice in error.value.questions[0].choices]
    assert [oasopt.read(unknown, start=START, **each).aim for each in answers] == [None, "makespan"]


def test_an_overdue_order_is_named_in_the_users_terms(cli):
    given = ("--start", "2027-03-02 06:00", "--setups", FOLDER / "overdue-changeovers.csv")
    status, output, _ = cli("solve", FOLDER / "overdue.csv", *given, "--aim", "changeovers")
    assert status == 1
    assert "--aim changeovers must meet every due date" in output
    assert "A (due date 2027-03-01 00:00) cannot end before 2027-03-02 08:00." in output
    assert "--aim lateness" in output
    assert "andatory" not in output


def test_every_separate_clash_is_named_with_what_lifts_it():
    deadline = [1, 3, 3, 13, 13, 99]
    book = oasopt.Instance(
        *([2] * 6, deadline, [5] * 6, [0] * 6),
        release_date=[0, 0, 0, 10, 10, 0],
        deadline=deadline,
        mandatory=[1] * 6,
        ids=list("abcdef"),
    )
    result = oasopt.solve(book, time_limit=None)
    assert sorted(clash.orders for clash in result.clashes) == [("a",), ("b", "c"), ("d", "e")]
    text = "\n".join(result.summary())
    assert "a (deadline 1) cannot end before 2." in text
    assert re.search(r"e \(not before 10, deadline 13\) cannot all fit.*dates: [de] by 14", text)
    assert "--allow-late" in text


def test_allow_late_gives_a_plan_and_names_the_order(cli):
    assert cli("solve", FOLDER / "clash.csv", *PLANT)[0] == 1
    given = ("--allow-late", "--explain", "--json", "--out", "plan.xlsx", "--out", "plan.html")
    status, output, _ = cli("solve", FOLDER / "clash.csv", *PLANT, *given)
    (missed,) = json.loads(output)["missed"]
    assert (status, missed["completion"] - missed["deadline"]) == (0, 16)
    assert f"1 order misses its deadline: {missed['id']}" in Path("plan.html").read_text()
    again = ("--allow-late", "--initial", "plan.xlsx", "--keep-promises", "--steady", "1%")
    assert "old plan: none." in cli("solve", FOLDER / "clash.csv", *PLANT, *again)[1]


@pytest.mark.parametrize("aim", ["lateness", "late-orders", "makespan"])
def test_no_output_speaks_of_money(aim, cli):
    cli("generate", "plant", "--aim", "lateness", "-n", 70, "--load", 1.5, "--out", "p.json")
    given = ("--aim", aim, "--iterations", 20, "--out", "plan.xlsx", "--out", "plan.html")
    _, output, _ = cli("solve", "p.json", *given)
    assert re.match(r"\d+ of 70 orders are late, by [\d.]+ days in all", output)
    page = re.sub(r"<style>.*</style>|<img[^>]*>", "", Path("plan.html").read_text(), flags=re.S)
    book = openpyxl.load_workbook("plan.xlsx")
    cells = [str(c.value) for name in ("schedule", "summary") for row in book[name] for c in row]
    assert not MONEY.findall(" ".join([output, page, *cells]))
    assert book["schedule"]["G2"].number_format.endswith('"minutes"')
    assert cli("check", "p.json", "plan.xlsx", "--aim", aim)[0] == 0


def test_a_quote_without_prices_is_in_time():
    book = oasopt.read(RUSH + b"C,2,2027-03-09 06:00,Low", start=START)
    offer = oasopt.quote(book, "C", initial=["A", "B"], time_limit=None)
    assert offer.summary()[1] == "It then adds nothing to the lateness."
