import io
import math
from datetime import date, datetime

import pandas as pd
import pytest

import oasopt
from oasopt import InputError, Instance

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
HEADER = "id,processing_time,due_date,revenue,weight"
CLEAN = f"{HEADER},deadline,mandatory\n007,1.5,4,1250,2,,yes\nMüller,2,5,300,0.5,9,no\n"
EXPECTED = Instance(
    [1.5, 2],
    [4, 5],
    [1250, 300],
    [2, 0.5],
    deadline=[None, 9],
    mandatory=[1, 0],
    ids=["007", "Müller"],
)
FAMILIES = f"{HEADER},family\na,1,1,1,1,red\nb,1,1,1,1,blue\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        CLEAN.replace("1250", '"1,250"'),
        CLEAN.replace("1250", "€ 1 250.00"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Order book, week 9\n\n,,\n" + CLEAN.replace("\nM", "\n,,,\nM") + "Total,3.5,9,1550\n",
        CLEAN.replace("\n", ",note\n"),
        CLEAN.replace(HEADER, "Order No.,Duration,DUE DATE,Price (EUR),Late penalty"),
        CLEAN.replace("yes", "TRUE").replace(",no", ",0").replace("007", '="007"'),
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == EXPECTED


def test_a_cyrillic_code_page_is_told_from_the_western_one(read):
    assert (
        read(CLEAN.replace("Müller", "Заказ покупателя").encode("cp1251")).ids[1]
        == "Заказ покупателя"
    )


def test_frames_and_workbooks(tmp_path):
    orders = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str})
    setups = pd.DataFrame([[0, 3], [4, 0]], index=EXPECTED.ids, columns=EXPECTED.ids)
    expected = EXPECTED.replace(setups=[[0, 3], [4, 0]])
    assert oasopt.read(orders, setups) == oasopt.read(orders.set_index("id"), setups) == expected
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        setups.to_excel(book, sheet_name="Setups", startrow=2, startcol=1)
        orders.to_excel(book, sheet_name="Orders", index=False, startrow=3)
    assert oasopt.read(path) == expected


def test_a_misspelt_header_is_asked_about(read):
    misspelt = CLEAN.replace("deadline", "dedline")
    with pytest.raises(InputError, match="may be the deadline"):
        read(misspelt)
    assert read(misspelt, ignore="dedline").deadline[1] == math.inf
    assert read(misspelt, columns={"deadline": "Dedline"}) == EXPECTED


@pytest.mark.parametrize(
    "setups",
    [
        ",red,blue\nstart,1,2\nred,,3\nblue,4,-\n",
        "Changeovers\nfrom;blue;red;green\nblue;0;4;9\nred;3;0;9\nStart;2;1;9\ngreen;9;9;0\n",
        "From,To,Setup time\nstart,red,1\nstart,blue,2\nred,blue,3\nblue,red,4\n",
        "from,to,setup_time\nstart,a,1\nstart,b,2\na,b,3\nb,a,4\n",
        "RED,BLUE,from\n1,2,start\n0,3,red\n4,0,blue\n",
        "a,b\nstart,1,2\na,0,3\nb,4,0\n",
    ],
)
def test_setups_in_every_layout(read, setups):
    assert read(FAMILIES, setups).setups_by_order().tolist() == [[1, 2], [0, 3], [4, 0]]


@pytest.mark.parametrize(
    ("due", "options"),
    [
        ("2027-04-03 12:00", {}),
        ("2027-04-03T12:00:00Z", {}),
        ("03.04.2027 12:00", {}),
        ("3 Apr 2027 12:00", {}),
        ("46480.5", {}),
        ("03/04/2027 12:00", {"date_order": "dmy"}),
        ("4/3/27 12:00 PM", {"date_order": "mdy"}),
    ],
)
def test_dates(read, due, options):
    instance = read(f"{HEADER}\na,1,{due},1,1\n", start=date(2027, 4, 1), time_unit="d", **options)
    assert instance.due_date[0] == 2.5
    assert oasopt.evaluate(instance, ["a"]).to_frame().completion[0] == datetime(2027, 4, 2)


def test_one_unambiguous_date_or_an_option_settles_the_rest(read):
    table = f"{HEADER}\na,1,03/04/2027,1,1\nb,1,13/04/2027,1,1\n"
    assert read(table, start="2027-04-01", time_unit="days").due_date.tolist() == [2, 12]
    assert [read(f'{HEADER}\na,1,1,"1,250",1', decimal=m).revenue[0] for m in ".,"] == [1250, 1.25]


@pytest.mark.parametrize(
    ("orders", "setups", "message"),
    [
        (
            f"{HEADER}\na,1,1,1,1\na,1,1,1,1",
            None,
            "row 3, column 'id': duplicate id 'a', first in row 2",
        ),
        (f"{HEADER}\n\na,-1,1,1,1", None, "row 3, column 'processing_time': -1 is negative"),
        (f"{HEADER}\na,1,1,inf,1", None, "column 'revenue': 'inf' is not a finite number"),
        (f"{HEADER}\na,1,1,,1", None, "column 'revenue': the cell is empty; --default revenue="),
        (f"{HEADER}\na,1,1", None, "row 2.*only 3 of 5 cells"),
        (f"{HEADER}\na,1,5,1,1,1", None, "row 2: 6 cells under 5 headers"),
        (f'{HEADER}\na,1,1,"1,250",1', None, "'1,250' is ambiguous.*--decimal"),
        (f"{HEADER}\na,1,2027-01-01,1,1", None, "is a date.*--start"),
        (f"{HEADER},mandatory\na,1,1,1,1,maybe", None, "'maybe' is not yes or no"),
        (f"{HEADER},Revenue\na,1,1,1,1,2", None, "both 'revenue' and 'Revenue'"),
        ("id,Kesto,due_date,revenue,weight\na,1,1,1,1", None, "--column processing_time=HEADER"),
        (HEADER, None, "no orders"),
        (
            f"{HEADER}\nÄÖÜ,1,1,1,1\n".encode() + b"\xe9,1,1,1,1",
            None,
            "line 3: a byte that is not UTF-8",
        ),
        (FAMILIES, ",red,blue\nstrat,1,2\nred,0,3\nblue,4,0", "row 2.*'strat'"),
        (FAMILIES, "from,to,setup_time\na,b,1\nb,z,1", "setups.csv, row 3, column 'to'.*'z'"),
        (FAMILIES, "from,to,setup_time\na,b,1", "setups.csv: no setup from 'b' to order 'a'"),
        (FAMILIES, "from,to,setup_time\na,b,1\na,b,2", "row 3.*a second, different setup"),
        (FAMILIES, ",a,b\na,0,\nb,1,0", "row 2, column 'b': no setup from 'a' to 'b'"),
        (
            FAMILIES.replace("blue", ""),
            ",red\nred,0",
            "row 3, column 'family': the family is empty",
        ),
    ],
)
def test_errors_name_place_and_cause(read, orders, setups, message):
    with pytest.raises(InputError, match=message):
        read(orders, setups)


@pytest.mark.parametrize(
    ("due", "message"),
    [
        ("03/04/2027", "ambiguous.*--date-order"),
        ("2027-02-30", "not a date"),
        ("Apr 3", "not a date"),
    ],
)
def test_doubtful_dates_are_refused(read, due, message):
    with pytest.raises(InputError, match=message):
        read(f"{HEADER}\na,1,{due},1,1\n", start="2027-01-01")


def test_where_can_leave_rows_out(read):
    table = "Order,Run time,Due,Rush!\nX,1,5,y\nY,1,5,n\nZ,1,5,n\n"
    assert read(table, where={"Order!": "X"}).ids == ("Y", "Z")
    assert read(table, where={"Order !": ["X", " z"]}).ids == ("Y",)
    assert read(table, where={"Rush!": "y"}).ids == ("X",)
