import json
import math
import shlex
from datetime import date, datetime, time

import openpyxl
import pytest

import oasopt
from benchmarks.plants import random_plant
from oasopt import Calendar, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
ORDERS = "Order,Family,Hours,Due,Value,Penalty\na,red,1,9,5,1\nb,blue,1,9,5,1"
SETUPS = ",red,blue,green\nstart,1,1,1\nred,0,2,1\nblue,3,0,1\ngreen,4,5,0"


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_every_plant_reads_back(tmp_path, ending):
    for seed in range(0, 256, 3):
        instance = random_plant(seed).instance
        assert oasopt.read(*oasopt.write(instance, tmp_path / f"a.{ending}")) == instance, seed


def test_only_a_new_feature_makes_format_2_and_changes_the_fingerprint(tmp_path):
    plain = oasopt.Instance([1], [2], [3], [4], calendar=Calendar(datetime(2027, 3, 1)))
    changes = [
        {},
        {"early_setups": True},
        {"frozen": ["1"]},
        {"own_setup": [1]},
        {"setup_costs": [[1], [0]]},
        {"setups": [[math.inf], [0]]},
        {"set_up_for": "1"},
        {"due_date": [None]},
        {"calendar": Calendar(datetime(2027, 3, 1), shifts=["Mon"])},
        {"calendar": Calendar(datetime(2027, 3, 1), closed=[date(2027, 3, 2)])},
    ]
    instances = [plain.replace(**change) for change in changes]
    formats = [
        json.loads(oasopt.write(i, tmp_path / "a.json")[0].read_text())["format"] for i in instances
    ]
    assert formats == [1] + [2] * (len(changes) - 1)
    assert len(set(instances)) == len(changes)


def test_csv_says_how_to_read_it_back(cli, tmp_path):
    instance = random_plant(255).instance
    with pytest.warns(InputWarning, match="read it with") as notes:
        orders, setups, costs = oasopt.write(instance, tmp_path / "a.csv")
    flags = shlex.split(str(notes[0].message).split("read it with")[1])
    assert (
        cli("convert", orders, "b.json", "--setups", setups, "--setup-costs", costs, *flags)[0] == 0
    )
    assert oasopt.read("b.json") == instance


@pytest.mark.parametrize(("name", "row"), [("Red", [0, 2]), ("b", [3, 0]), ("green", [4, 5])])
def test_the_present_setup_may_be_a_family_an_order_or_a_row_alone(read, name, row):
    assert read(ORDERS, SETUPS, set_up_for=name).setups_by_order()[0].tolist() == row


def test_costs_by_family_join_times_by_order(read, tmp_path):
    (costs := tmp_path / "costs.csv").write_text("EUR,red,blue\nred,0,50\nblue,x,0")
    instance = read(ORDERS, ",a,b\na,0,1\nb,2,0", setup_costs=costs)
    assert (instance.setup_cost(0, 1), instance.setup_time(0, 1), instance.setup_time(1, 0)) == (
        50,
        1,
        math.inf,
    )


@pytest.mark.parametrize(
    "shifts",
    [
        [["Mon-Fri 06:00-22:00"]],
        [["Shift"], ["weekdays 6-22"]],
        [["Days", "From", "To"], ["Mon-Fri", time(6), time(22)]],
        [["Name", "Days", "From", "To"], ["Day", "Monday to Friday", "06:00", "22:00"]],
    ],
)
def test_a_workbook_has_sheets_for_shifts_and_closed_periods(tmp_path, shifts):
    closed = [
        ["From", "To", "Why"],
        [date(2027, 3, 29), None, "Easter"],
        [date(2027, 4, 5), date(2027, 4, 6)],
    ]
    book = openpyxl.Workbook()
    orders = [line.split(",") for line in ORDERS.splitlines()]
    for title, rows in {"orders": orders, "Shifts": shifts, "closed": closed}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    days = [date(2027, 3, 29), date(2027, 4, 5), date(2027, 4, 6)]
    expected = Calendar(datetime(2027, 3, 1), "hours", ["Mon-Fri 06:00-22:00"], days)
    assert oasopt.read(path, start="2027-03-01").calendar == expected


def test_a_file_without_a_calendar_takes_shifts(tmp_path):
    (path,) = oasopt.write(oasopt.Instance([600], [2000], [3], [4]), tmp_path / "a.json")
    instance = oasopt.read(path, start="2027-03-01 08:00", time_unit="min", shifts="08:00-16:00")
    assert oasopt.evaluate(instance, [1]).orders[0].completion == 24 * 60 + 120
