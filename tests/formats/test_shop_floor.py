"""The plan as it goes to the shop floor: the export's own columns, and the dispatch list."""

import csv
import json
import shutil
import subprocess
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt.formats.dispatch import dispatch_rows
from oasopt.report import write_report
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
ORDERS = (
    b"Order,Item,Quantity,Customer,Status,Position,Hours,Due date,Revenue\n"
    b"A,007,100,=1+1,no,9,9,2027-03-03,50\nB,008,60,Acme,no,8,9,2027-03-04,50\n"
    b"C,008,5,Acme,no,7,99,2027-03-04,50\n"
)
SHIFTS = ["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"]


@pytest.fixture
def result():
    setups = b"From,To,Hours\n007,008,1\n008,007,3"
    options = {"start": "2027-03-01 06:00", "shifts": SHIFTS, "ignore": "Status"}
    return oasopt.solve(oasopt.read(ORDERS, setups, **options))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_plan_carries_the_exports_columns_and_reads_back(result, ending, tmp_path):
    oasopt.write_plan(result, path := tmp_path / f"plan.{ending}")
    if ending == "csv":
        header, first, *_, rejected = csv.reader(path.read_text().splitlines())
        assert first[-5:] == ["007", "100", "'=1+1", "no", "9"]
    else:
        book = openpyxl.load_workbook(path)
        (header, first, _), (_, rejected) = book["schedule"].values, book["rejected"].values
        assert first[-5:] == ("007", 100, "=1+1", "no", "9")
        assert book["schedule"][2][-3].data_type == "s"
    assert list(header[-5:]) == ["Item", "Quantity", "Customer", "Status", "Position (export)"]
    assert rejected[-3] == "Acme"
    assert oasopt.read_plan(path, result.instance).sequence == result.sequence == ("A", "B")


def test_the_dispatch_list_goes_by_day_and_shift(result):
    assert [row[:3] + row[4:5] for row in dispatch_rows(result.schedule, {}, "", None)[1:]] == [
        ["Monday 2027-03-01, 06:00-14:00"],
        ["06:00", "14:00", "Run", "A"],
        ["Monday 2027-03-01, 14:00-22:00"],
        ["14:00", "15:00", "Run, continued", "A"],
        ["15:00", "16:00", "Changeover from 007 to 008", "B"],
        ["16:00", "22:00", "Run", "B"],
        ["Tuesday 2027-03-02, 06:00-14:00"],
        ["06:00", "09:00", "Run, continued", "B"],
    ]


def test_the_dispatch_list_has_all_the_work_under_every_rule():
    for seed in range(128):
        instance = random_ruled_plant(seed).instance
        if (schedule := oasopt.solve(instance, "greedy", bound="revenue").schedule) is None:
            continue
        hours = 0.0
        for row in dispatch_rows(schedule, {}, "", instance.time_unit)[1:]:
            if len(row) > 1:
                begins, ends = (datetime.strptime(clock, "%H:%M") for clock in row[:2])
                is_whole_day = row[0] == row[1] and not row[3].startswith("0 ")
                hours += (ends - begins).seconds / 3600 + 24 * is_whole_day
        pairs = zip([None, *schedule.indices], schedule.indices, strict=False)
        work = sum(instance.setup_time(a, b) + instance.processing_time[b] for a, b in pairs)
        per_hour = {"hours": 1, "minutes": 60, "days": 1 / 24}[instance.calendar.unit]
        assert hours == pytest.approx(work / per_hour), seed


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_opens_each_kind_of_workbook(result, tmp_path):
    plant = oasopt.read(EXAMPLES / "plant/orders.csv", options=EXAMPLES / "plant/plant.toml")
    unpriced = oasopt.read(b"Order,Hours,Due (h)\nA,5,2\nB,1,2")
    clash = unpriced.replace(deadline=[1, 1])
    oasopt.write(plant, tmp_path / "instance.xlsx")
    results = {"plan": result, "replan": oasopt.solve(result.instance, initial=["B"])}
    results |= {"unpriced": oasopt.solve(unpriced), "none": oasopt.solve(clash)}
    for name, each in results.items():
        oasopt.write_plan(each, tmp_path / f"{name}.xlsx")
    written = sorted(tmp_path.glob("*.xlsx"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        tmp_path / "out",
    ]
    subprocess.run([*command, *written], check=True, capture_output=True)
    for path in written:
        ours, theirs = (
            openpyxl.load_workbook(each) for each in (path, tmp_path / "out" / path.name)
        )
        assert theirs.sheetnames == ours.sheetnames
        for sheet in ours:
            texts = [
                (c.coordinate, c.value)
                for row in sheet
                for c in row
                if c.data_type == "s" and c.value
            ]
            assert [(at, theirs[sheet.title][at].value) for at, _ in texts] == texts


def checked(instance, sequence):
    schedule = oasopt.evaluate(instance, sequence)
    return oasopt.Result(instance, oasopt.Status.FEASIBLE, schedule, None, "none", "check", 0.0)


@pytest.mark.parametrize("size", [3, 70])
def test_every_output_of_a_plan_that_breaks_rules_says_so_at_the_top(size, tmp_path):
    ones = [1] * size
    book = oasopt.Instance(ones, ones, ones, ones, deadline=ones)
    broken = checked(oasopt.Shop({"L1": book, "L2": book}), {"L1": book.ids})
    assert (broken.status, len(broken.violations)) == ("invalid", size - 1)
    assert str(broken).startswith("This plan is not feasible") and "order '3' ends" in str(broken)
    for ending in ("csv", "tsv", "xlsx", "json"):
        oasopt.write_plan(broken, path := tmp_path / f"plan.{ending}")
        assert oasopt.read_plan(path, broken.instance).sequence == book.ids
    assert "not feasible" in (tmp_path / "plan.csv").read_text().splitlines()[0]
    assert "order '3' ends" in (tmp_path / "plan.tsv").read_text()
    assert list(json.loads((tmp_path / "plan.json").read_text()).items())[1:3] == [
        ("status", "invalid"),
        ("violations", list(broken.violations)),
    ]
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert all("not feasible" in sheet["A1"].value for sheet in sheets)
    assert sheets.active.max_row == size
    assert oasopt.read_plan(tmp_path / "plan.xlsx", broken.instance).rejected == ()
    write_report(broken, tmp_path / "plan.html")
    assert "not feasible" in (tmp_path / "plan.html").read_text().split("</h1>")[1][:100]


def test_no_file_is_written_without_a_plan(cli, tmp_path):
    (tmp_path / "clash.csv").write_text("id,p,d,deadline\nA,4,4,4\nB,3,3,3\n")
    (old := tmp_path / "plan.csv").write_text("yesterday's")
    status, _, notes = cli("solve", "clash.csv", "--out", old, "--out", "why.html")
    assert (status, notes.count("Wrote"), "plan.csv is not written" in notes) == (1, 1, True)
    with pytest.warns(oasopt.InputWarning, match="there is no plan"):
        oasopt.write_plan(oasopt.solve(oasopt.read(tmp_path / "clash.csv")), old)
    assert old.read_text() == "yesterday's"


def test_each_dispatch_sheet_names_its_machine_however_long_that_name_is(tmp_path):
    names = [f"Injection moulding hall, press {number}" for number in (10, 1, 2)]
    names += [
        "🏭" * 30,
        *(f"The large old {word} line by the north wall" for word in ("red", "blue")),
    ]
    one = oasopt.Instance([1], [1], [1], [1])
    oasopt.write_plan(
        checked(oasopt.Shop(dict.fromkeys(names, one)), {names[0]: ["1"]}), tmp_path / "a.xlsx"
    )
    sheets = [
        each for each in openpyxl.load_workbook(tmp_path / "a.xlsx") if "dispatch" in each.title
    ]
    assert [sheet["A2"].value for sheet in sheets] == names
    assert [sheet.title.split()[-1] for sheet in sheets[:3]] == ["10", "1", "2"]
    assert max(len(sheet.title.encode("utf-16-le")) for sheet in sheets) <= 62


def test_an_infinite_number_in_an_exports_column_leaves_the_workbook_readable(tmp_path):
    orders = pd.DataFrame({"id": ["A", "B"], "p": 1, "d": 5, "revenue": 9, "Note": [np.inf, 2.5]})
    book = oasopt.read(orders)
    oasopt.write_plan(checked(book, ["A", "B"]), tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["schedule"].values)
    assert [row[-1] for row in rows] == ["Note", "inf", 2.5]
