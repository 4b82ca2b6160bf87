"""Columns that the release passed over or misread: each is now read, asked about, or doubted."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

import oasopt
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
START = "2027-03-01 06:00"
CHINESE = {"id": "订单号", "processing_time": "工时", "due_date": "交期", "revenue": "金额"}
JAPANESE = {"id": "注文番号", "processing_time": "工数", "due_date": "納期", "revenue": "金額"}
CROATIAN = {"id": "Nalog", "processing_time": "Sati", "due_date": "Rok_dana", "revenue": "Iznos"}
BOOK = "Order,Hours,Due date,Revenue,Late penalty per hour"


def case(name, **options):
    folder = CASES / "reading" / name
    (orders,) = (path for path in folder.iterdir() if path.stem != "changeovers")
    setups = folder / "changeovers.csv"
    return oasopt.read(orders, setups if setups.exists() else None, start=START, **options)


def with_column(header, cells):
    rows = [f"K{k},{k + 2},2027-03-0{k + 2},{k}00,5,{cell}" for k, cell in enumerate(cells, 1)]
    return "\n".join([f"{BOOK},{header}", *rows]).encode()


def doubted(orders, **options):
    return [each.column for each in oasopt.read(orders, start=START, **options).reading.doubts]


@pytest.mark.parametrize(
    ("name", "options", "profit"),
    [
        ("made-part-dropped", {"columns": {"quantity": "QtyReleased"}}, 5200),
        ("cavities", {}, 3590),
        ("other-machine-time", {}, 3200),
        ("cost-ignored", {}, 1790),
        ("slash-header", {}, 3590),
        ("allowed-pairs", {"yes_means": "allowed", "defaults": {"changeover": "x"}}, 3515),
        ("rates-in-product-table", {}, 3590),
        ("east-asian-dates", {"columns": JAPANESE, "units": {"processing_time": "h"}}, 2400),
        ("per-quantity", {}, 2200),
    ],
)
def test_it_is_read_rightly_and_without_a_doubt(name, options, profit):
    assert oasopt.solve(case(name, strict=True, **options)).profit == pytest.approx(profit)


@pytest.mark.parametrize(
    ("name", "options", "header", "profit"),
    [
        ("calendar-week", {}, "Delivery week", 11300),
        ("date-as-code", {}, "Due", 14300),
        ("capacity-as-release", {}, "Available Hours", 3590),
        ("scheduled-end-as-due", {}, "Scheduled End Date", 3590),
        ("mass-as-penalty", {}, "Weight", 3200),
        ("foreign-unit-word", {"columns": CROATIAN}, "Rok_dana", 3200),
        ("allowed-pairs", {}, None, 3515),
        ("earliest-start-ignored", {"strict": True}, "StartNoEarlier", 3415),
    ],
)
def test_it_is_a_question_whose_first_answer_is_right(name, options, header, profit):
    with pytest.raises(oasopt.InputError) as error:
        case(name, **options)
    (question,) = error.value.questions
    assert question.column == header
    answered = case(name, **options | question.choices[0].options)
    assert oasopt.solve(answered).profit == pytest.approx(profit)


@pytest.mark.parametrize(
    ("name", "options", "header"),
    [
        ("earliest-start-ignored", {}, "StartNoEarlier"),
        ("several-lines-unnoticed", {}, "Linija"),
        ("foreign-status", {"columns": CHINESE}, "工单状态"),
    ],
)
def test_it_is_a_doubt_that_each_of_its_answers_settles(name, options, header):
    (doubt,) = case(name, **options).reading.doubts
    assert doubt.column == header
    for choice in doubt.choices:
        answer = choice.options | {
            "columns": options.get("columns", {}) | choice.options.get("columns", {})
        }
        if "machine" in answer["columns"]:
            answer["where"] = {header: re.search(r"labels ([^,]+)", doubt.text)[1]}
        assert not case(name, **answer).reading.doubts


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Customer", "A B A B A"),
        ("Kunde", "A B A B A"),
        ("Customer No", "1001 1002 1001 1007 1001"),
        ("Plant", "1000 1000 2000 1000 2000"),
        ("Description", "red red blue red red"),
        ("Order date", "2027-02-01 2027-02-03 2027-03-02 2027-02-01 2027-02-01"),
        ("Zadano", "2027-02-01 2027-02-03 2027-02-02 2027-02-01 2027-02-01"),
        ("Zadano", "a b c d e"),
        ("Zadano", "7 7 7 7 7"),
        ("Zadano", "1 2 3 4 5"),
        ("Net weight (kg)", "12 80 3 14 5"),
        ("Created by", "al al jo jo al"),
        ("Ship-to party", "Lyon Oslo Lyon Rome Oslo"),
    ],
)
def test_a_harmless_column_is_no_doubt(header, cells):
    assert not doubted(with_column(header, cells.split()))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Zadano", "2027-02-01 2027-03-03 2027-02-02 2027-02-01 2027-02-01"),
        ("Zadano", "2 4 2 1 8"),
        ("Zadano", "a b a a b"),
        ("Zadano", "- x - - -"),
        ("Customer priority", "A B A B A"),
        ("Priority", "1 2 1 3 2"),
        ("Standard cost", "10 20 15 10 3"),
    ],
)
def test_a_column_that_may_matter_is_a_doubt_until_it_is_dismissed(header, cells):
    assert doubted(with_column(header, cells.split())) == [header]
    assert not doubted(with_column(header, cells.split()), ignore=header, strict=True)


def test_a_doubt_stands_below_the_verdict_in_every_output(cli):
    Path("a.csv").write_bytes(with_column("<b>Alat", "2 4 2 1 8".split()))
    given = ("solve", "a.csv", "--start", START)
    status, output, _ = cli(*given, "--out", "plan.xlsx", "--out", "plan.html")
    _, verdict, doubt, *_ = output.splitlines()
    assert (status, "proved optimal for this reading" in verdict) == (0, True)
    assert doubt.startswith("Doubt about '<b>Alat'") and '--ignore "<b>Alat"' in doubt
    assert "Doubt about &#39;&lt;b&gt;Alat" in Path("plan.html").read_text()
    assert (None, doubt) in openpyxl.load_workbook("plan.xlsx")["summary"].values
    (in_json,) = json.loads(cli(*given, "--json")[1])["reading"]["doubts"]
    assert (in_json["header"], in_json["choices"][-1]["options"]) == (
        "<b>Alat",
        {"ignore": ["<b>Alat"]},
    )
    assert cli(*given, "--strict")[0] == 2


@pytest.mark.parametrize(
    ("cell", "unit", "end"),
    [
        ("2027-W11", None, "2027-03-22"),
        ("KW 11", None, "2027-03-22"),
        ("202711", "week-numbers", "2027-03-22"),
        ("52", "week-numbers", "2026-12-28"),
        ("2027-12", "month-numbers", "2028-01-01"),
    ],
)
def test_a_period_of_the_year_is_due_at_its_end(cell, unit, end):
    units = {"due_date": unit} if unit else {}
    book = oasopt.read(f"Order,Hours,Due\na,1,{cell}".encode(), start=START, units=units)
    assert book.calendar.to_date(book.due_date[0]).isoformat() == f"{end}T00:00:00"


@pytest.mark.parametrize("header", ["Due (weeks)", "Due in weeks"])
def test_weeks_from_the_start_stay_that(header):
    assert oasopt.read(f"Order,Hours,{header}\na,1,2".encode(), start=START).due_date[0] == 336


@pytest.mark.parametrize(
    "cell", ["2027年3月2日 14時30分", "２０２７年３月２日 14:30", "2027년 3월 2일 14시 30분"]
)
def test_east_asian_dates_with_a_time(cell):
    assert oasopt.read(f"Order,Hours,Due\na,1,{cell}".encode(), start=START).due_date[0] == 32.5


def test_a_last_cycle_counts_whole_and_a_time_for_a_part_is_not_divided():
    orders = "Order,Quantity,{},Cavities,Due (h)\na,9,60,4,5"
    assert oasopt.read(orders.format("Cycle time (min)").encode()).processing_time[0] == 3
    assert oasopt.read(orders.format("Minutes per piece").encode()).processing_time[0] == 9


def test_a_matrix_without_headers_is_read_only_where_the_orders_fit():
    orders = b"Order,Hours,Due\na,1,9\nb,1,9\nc,1,9"
    assert oasopt.read(orders, b"0,1,2\n3,0,x\n5,6,0").setups[2].tolist() == [3, 0, float("inf")]
    with pytest.raises(oasopt.InputError):
        oasopt.read(orders, b"0,1\n3,0")


def test_setups_that_name_no_order_are_not_answered_by_a_default():
    orders = b"Order,Hours,Due,Product\na,1,9,p\nb,1,9,q"
    with pytest.raises(oasopt.InputError, match="--lookup|unknown order") as error:
        oasopt.read(orders, b"From family,To family,Hours\nred,blue,2\nblue,red,3")
    assert not error.value.questions


def test_errors_speak_of_the_data_and_come_together(cli):
    Path("a.csv").write_text(f"{BOOK}\nA,x,soon,5,1\nB,2,2027-03-02,5,1\nC,3,2027-03-02,-,1\n")
    status, _, errors = cli("solve", "a.csv", "--start", START)
    assert (status, len(errors.splitlines())) == (2, 3)
    assert "row 2, column 'Due date': 'soon' is not a date" in errors
    many = "\n".join([BOOK, *(f"K{k},x,2027-03-02,5,1" for k in range(50))])
    with pytest.raises(oasopt.InputError) as error:
        oasopt.read(many.encode(), start=START)
    assert (len(error.value.faults), error.value.row) == (20, 2)
    with pytest.raises(oasopt.InputError, match="a picture, not a table"):
        oasopt.read(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))


def test_a_planned_end_is_offered_last_as_the_due_date():
    with pytest.raises(oasopt.InputError) as error:
        oasopt.read(b"Order,Hours,Planned finish,Requested\nA,1,2027-03-02,2027-03-03", start=START)
    assert error.value.questions[0].choices[0].options == {"columns": {"due_date": "Requested"}}
