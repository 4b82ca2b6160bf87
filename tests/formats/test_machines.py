"""The tables around the orders: machines, rates and changeovers, and a plant as one workbook."""

from datetime import datetime
from pathlib import Path

import pytest

import oasopt
from benchmarks.small_shops import random_shop
from benchmarks.small_works import as_shop, random_works
from oasopt import InputError
from oasopt.experiments import generate_shop, generate_works
from oasopt.formats.tables.saving import workbook_bytes
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
START = "2027-03-01 06:00"
ORDERS = "Order,Run time (h),Due date,Revenue\nA,8,2027-03-02 14:00,9\nB,4,2027-03-03 14:00,8"
BY_PRODUCT = "Order,Product,Quantity,Due date\nA,Jar,800,2027-03-02\nB,Lid,400,2027-03-03"


def read(orders, **options):
    tables = ("machines", "lookup", "setups")
    options |= {k: v.encode() for k, v in options.items() if k in tables and isinstance(v, str)}
    return oasopt.read(orders.encode(), **{"start": START} | options)


def with_column(header, *cells, orders=ORDERS):
    lines = zip(orders.split("\n"), (header, *cells), strict=True)
    return "\n".join(f'{line},"{cell}"' for line, cell in lines)


def times(shop):
    return {
        name: dict(zip(own.ids, own.processing_time.tolist(), strict=True))
        for name, own in shop.machines.items()
    }


def asked(orders, **options):
    with pytest.raises(InputError) as caught:
        read(orders, **options)
    return caught.value.questions[0]


def rows_of(text):
    return [line.split(",") for line in text.split("\n")]


@pytest.mark.parametrize("both", ["[L1, L2]", "['L1','L2']", "L1|L2", "L1 or L2", "Any", "ALL"])
def test_a_list_of_machines_is_read_in_its_usual_spellings(both):
    orders = with_column("Machine", "L1", both) + "\nC,1,2027-03-03 14:00,1,L2"
    assert times(read(orders)) == {"L1": {"A": 8, "B": 4}, "L2": {"B": 4, "C": 1}}


@pytest.mark.parametrize(
    "text", ["L1/L2", "L1+L2", "L1 L2", "not L1", "TBD", "-", "N/A", "offen", "0"]
)
def test_what_may_be_a_list_or_a_placeholder_is_a_question(text):
    orders = with_column("Machine", "L1", text) + "\nC,1,2027-03-03 14:00,1,L2"
    likeliest, as_name = asked(orders).choices
    assert times(read(orders, **likeliest.options))["L2"] == {"B": 4, "C": 1}
    assert text in read(orders, **as_name.options).machines


def test_a_type_or_a_second_name_stands_for_its_machines_in_every_table():
    machines = "Work center,Machine ID,Name\nMill,M1,Old\nMill,M2,New\nLathe,T1,Small"
    orders = with_column("Family", "a", "b", orders=with_column("Machine", "Mill", "Old, Lathe"))
    setups = "Machine,From,To,Minutes\nMill,*,*,30\nSmall,*,*,60"
    shop = read(orders, machines=machines, setups=setups, shifts=["Mill: 06:00-14:00"])
    assert times(shop) == {"M1": {"A": 8, "B": 4}, "M2": {"A": 8}, "T1": {"B": 4}}
    assert [bool(own.calendar.shifts) for own in shop.machines.values()] == [True, True, False]
    assert shop.machines["M1"].setups.max() == 0.5
    assert not shop.reading.doubts


@pytest.mark.parametrize(
    "column",
    [
        ("Status", "Running", "Down"),
        ("Active", "yes", "no"),
        ("Efficiency", "100", "0"),
        ("Hours per day", "24", "0"),
    ],
)
def test_a_machine_that_is_down_gets_no_work(column):
    machines = with_column(*column, orders="Machine\nP1\nP2") + "\nP3,"
    assert list(read(ORDERS, machines=machines).machines) == ["P1", "P3"]
    stranded = with_column("Machine", "P1;P2", "P2")
    assert read(
        stranded, machines=machines, **asked(stranded, machines=machines).choices[0].options
    ).ids == ("A",)


@pytest.mark.parametrize(
    ("machines", "shifts"),
    [
        (
            "Machine,Shift 1,Shift 2\nP1,06:00-14:00,14-22",
            ("Mon-Sun 06:00-14:00", "Mon-Sun 14:00-22:00"),
        ),
        ("Machine,Days,Shift\nP1,Mon-Fri,22:00-06:00", ("Mon-Fri 22:00-06:00",)),
        (
            "Machine,Days,From,To\nP1,Mon-Thu,6:00,22:00\nP1,Fri,6:00,12:00",
            ("Mon-Thu 06:00-22:00", "Fri 06:00-12:00"),
        ),
        ("Machine,Start,Hours per day\nP1,07:00,7.5", ("Mon-Sun 07:00-14:30",)),
    ],
)
def test_shifts_are_read_from_several_columns(machines, shifts):
    assert read(ORDERS, machines=machines).calendar.shifts == shifts


def test_hours_a_day_need_their_beginning_and_keep_the_plants_days():
    options = {"machines": "Machine,Capacity (h/day)\nP1,8", "shifts": "Mon-Fri 05:00-21:00"}
    answer = asked(ORDERS, **options).choices[0].options
    assert read(ORDERS, **options, **answer).calendar.shifts == ("Mon-Fri 05:00-13:00",)


@pytest.mark.parametrize(
    ("machines", "end"),
    [
        ("Machine,Available from\nP1,2027-03-02", (2, 14)),
        ("Machine,Status,Available from\nP1,down,2027-03-02", (2, 14)),
        ("Machine,Status,From,To\nP1,Maintenance,2027-03-01 08:00,2027-03-02", (3, 12)),
        ("Machine,Down from,Down until\nP1,2027-03-01 08:00,2027-03-01 10:00", (1, 16)),
        ("Machine,Shifts,Date,From,To\nP1,06:00-08:00,,,\nP1,,2027-03-02,10:00,13:00", (4, 7)),
        ("Machine,Date,From,To\nP1,2027-03-01,06:00,10:00\nP1,2027-03-06,01:00,09:00", (6, 5)),
        ("Machine,Date,Hours\nP1,2027-03-01,3\nP1,2027-03-02,0\nP1,2027-03-03,8", (3, 11)),
    ],
)
def test_a_machine_works_only_on_its_dates(machines, end):
    plant = read(ORDERS, machines=machines, shifts="Mon-Fri 06:00-22:00", day_begins="06:00")
    completion = oasopt.evaluate(plant, ["A"]).orders[0].completion
    assert plant.calendar.to_date(completion) == datetime(2027, 3, *end)


@pytest.mark.parametrize(
    "options",
    [
        {"machines": "Machine,Speed (pcs/h)\nL1,100\nL2,200"},
        {"lookup": "Machine,Rate (pcs/h)\nL1,100\nL2,200"},
        {"lookup": "Product,L1 (pcs/h),L2 (pcs/h)\nJar,100,200\nLid,100,200"},
        {"machines": "Machine,Efficiency\nL1,50\nL2,100", "defaults": {"rate": "200 per hour"}},
    ],
)
def test_rates_may_go_by_machine(options):
    assert times(read(BY_PRODUCT, **options)) == {"L1": {"A": 8, "B": 4}, "L2": {"A": 4, "B": 2}}


def test_a_machines_own_rate_goes_before_that_of_its_type():
    rates = "Product,Machine,Rate (pcs/h)\nJar,Mill,100\nJar,M2,50\nLid,Mill,200"
    shop = read(BY_PRODUCT, machines="Machine,Type\nM1,Mill\nM2,Mill", lookup=rates)
    assert times(shop) == {"M1": {"A": 8, "B": 2}, "M2": {"A": 16, "B": 2}}


def test_among_ticks_an_empty_cell_is_no():
    assert list(read(ORDERS, machines="Machine,Active\nP1,x\nP2,\nP3,x").machines) == ["P1", "P3"]


def test_a_row_for_another_machine_can_be_left_out_by_its_doubt():
    rates = "Product,Machine,Rate (pcs/h),Status\nJar,L1,100,ok\nJar,L2,100,blocked\nLid,L2,50,ok"
    (doubt,) = read(BY_PRODUCT, lookup=rates).reading.doubts
    shop = read(BY_PRODUCT, lookup=rates, **doubt.choices[1].options)
    assert times(shop) == {"L1": {"A": 8}, "L2": {"B": 8}}


def test_a_sheet_of_machines_under_another_name_is_a_doubt():
    lines = rows_of("Machine,Shifts\nL1,06:00-14:00\nL2,06:00-22:00")
    book = workbook_bytes({"orders": rows_of(ORDERS), "Lines": lines})
    assert "name it machines" in oasopt.read(book, start=START).reading.doubts[0].text


def test_master_data_may_be_on_several_sheets_in_any_order():
    sheets = {
        "Rates": "Recipe,Rate (pcs/h)\nr1,100\nr2,50",
        "Items": "Product,Recipe\nJar,r1\nLid,r2",
    }
    book = workbook_bytes({title: rows_of(text) for title, text in sheets.items()})
    assert read(BY_PRODUCT, lookup=book).processing_time.tolist() == [8, 8]


def test_two_lookups_must_agree():
    rates = b"Product,Rate (pcs/h)\nJar,100\nLid,"
    assert len(read(BY_PRODUCT, lookup=[rates + b"50", rates + b"50"])) == 2
    with pytest.raises(InputError, match=r"row 3.*it is 80, but 50"):
        read(BY_PRODUCT, lookup=[rates + b"50", rates + b"80"])


@pytest.mark.parametrize(
    ("options", "column"),
    [
        ({"machines": "Machine,Crew,Description\nP1,2,Old\nP2,2,New"}, "Crew"),
        ({"lookup": "Product,Rate (pcs/h),Scrap\nJar,100,5\nLid,50,5"}, "Scrap"),
        ({"setups": "From,To,Minutes,Purge (kg)\n*,*,30,5"}, "Purge (kg)"),
    ],
)
def test_each_column_of_the_small_tables_is_used_or_doubted(options, column):
    options |= {"defaults": {"rate": "100 per hour"}}
    assert [doubt.column for doubt in read(BY_PRODUCT, **options).reading.doubts] == [column]
    assert not read(BY_PRODUCT, ignore=column, strict=True, **options).reading.doubts


def test_changeovers_without_a_unit_are_a_question_or_a_doubt():
    orders = with_column("Family", "a", "b")
    answer = asked(orders, setups=",a,b\na,0,30\nb,90,0").choices[0].options
    assert read(orders, setups=",a,b\na,0,30\nb,90,0", **answer).setups.max() == 1.5
    assert "no unit" in read(orders, setups=",a,b\na,0,5\nb,5,0").reading.doubts[0].text
    assert not read(orders, setups=",a,b\na,0,0.5\nb,2,0").reading.doubts


@pytest.mark.parametrize("table", ["min,a,b\na,0,30\nb,90,0", "From,To,Minutes\na,b,30\nb,a,90"])
def test_changeovers_on_a_sheet_of_any_name_are_a_question(table):
    orders = rows_of(with_column("Family", "a", "b").replace('"', ""))
    book = workbook_bytes({"KW09": orders, "Sheet3": rows_of(table)})
    with pytest.raises(InputError) as caught:
        oasopt.read(book, start=START)
    answer = caught.value.questions[0].choices[0].options
    assert oasopt.read(book, start=START, **answer).setups.max() == 1.5


def test_saved_answers_fit_next_weeks_export():
    saved = f'start = "{START}"\nsheet = "KW09"\nshifts = ["L1: 06:00-14:00", "L3: 06:00-22:00"]'
    book = workbook_bytes({"KW10": rows_of(with_column("Line", "L1", "L2").replace('"', ""))})
    shop = oasopt.read(book, options=saved.encode())
    assert [len(own.calendar.shifts) for own in shop.machines.values()] == [1, 0]
    with pytest.raises(InputError, match="no machine 'L3'"):
        oasopt.read(book, start=START, shifts=["L3: 06:00-22:00"])


@pytest.mark.parametrize("saved", ['["L3: x", "L1: y"]', '"L3: x,L1: y"'])
def test_what_a_line_without_orders_was_set_up_for_may_lapse(saved):
    orders = with_column("Family", "y", "x", orders=with_column("Line", "L1", "L2"))
    options = f"set_up_for = {saved}".encode()
    shop = read(orders, options=options, setups="min,x,y\nx,0,30\ny,90,0")
    assert [own.set_up_for for own in shop.machines.values()] == ["y", None]


def test_a_saved_sheet_of_changeovers_that_has_gone_is_asked_for_again():
    orders = rows_of(with_column("Family", "a", "b").replace('"', ""))
    book = workbook_bytes({"KW10": orders, "Sheet4": rows_of("min,a,b\na,0,30\nb,90,0")})
    with pytest.raises(InputError) as caught:
        oasopt.read(book, start=START, options=b'setups_sheet = "Sheet3"')
    assert caught.value.questions[0].choices[0].options == {"setups_sheet": "Sheet4"}


@pytest.mark.parametrize("orders", [ORDERS, BY_PRODUCT])
def test_a_large_speed_is_a_rate_only_beside_quantities(orders):
    machines = "Machine,Speed\nL1,400\nL2,200"
    likeliest = asked(orders, machines=machines).choices[0]
    assert ("rate" in likeliest.options["columns"]) == (orders == BY_PRODUCT)
    assert times(read(orders, machines=machines, **likeliest.options))["L2"]["A"] == 4


def test_a_wait_in_the_first_column_is_shared_among_its_steps_machines():
    rows = ["2,Jar,10,L1,400", ",Jar,10,L2,200", ",Jar,20,L3,400", ",Lid,10,L1,400"]
    shop = read(BY_PRODUCT, lookup="\n".join(["Wait (h),Product,Step,Machine,Rate (pcs/h)", *rows]))
    assert shop.machines["L2"].wait.tolist() == [2]


def test_a_saved_unit_that_a_matrix_contradicts_is_a_doubt():
    orders, saved = with_column("Family", "x", "y"), b'units.changeover = "minutes"'
    given = {"options": saved, "setups": "Hours,x,y\nx,0,1\ny,2,0"}
    (doubt,) = read(orders, **given).reading.doubts
    answered = read(orders, **given, **doubt.choices[0].options)
    assert (answered.setups.max(), answered.reading.doubts) == (2, ())


def test_each_machine_may_have_a_sheet_of_changeovers():
    sheets = {
        "orders": with_column("Family", "x", "y").replace('"', ""),
        "machines": "Machine\nL1\nL2",
        "Changeovers L1": "min,x,y\nx,0,30\ny,30,0",
        "Changeovers L2": "min,x,y\nx,0,90\ny,90,0",
    }
    shop = oasopt.read(workbook_bytes({k: rows_of(v) for k, v in sheets.items()}), start=START)
    assert [own.setups.max() for own in shop.machines.values()] == [0.5, 1.5]


@pytest.mark.parametrize("answer", [{"ignore": "Status"}, {"where": {"Status": "Released"}}])
def test_an_answer_on_the_orders_status_leaves_a_machine_down(answer):
    orders = with_column("Status", "Released", "On hold")
    shop = read(orders, machines="Machine,Status\nL1,Down\nL2,Active\nL3,Active", **answer)
    assert list(shop.machines) == ["L2", "L3"]


def test_shifts_in_columns_keep_the_plants_days():
    machines = "Machine,Shift 1,Shift 2\nL1,06:00-14:00,14:00-22:00\nL2,06:00-14:00,off"
    shop = read(ORDERS, machines=machines, shifts="Mon-Fri 06:00-22:00")
    assert [sum(own.calendar.weekly_periods()) for own in shop.machines.values()] == [80, 40]


@pytest.mark.parametrize(("hours", "doubts"), [(8, 1), (16, 0)])
def test_hours_a_day_that_the_shifts_contradict_are_a_doubt(hours, doubts):
    machines = f"Machine,Shifts,Hours per day\nL1,Mon-Fri 06:00-22:00,{hours}\nL2,06:00-14:00,8"
    assert len(read(ORDERS, machines=machines).reading.doubts) == doubts


def test_a_total_among_the_machines_is_a_question():
    given = {"machines": "Machine,Hours per day\nL1,8\nL2,16\nTotal,24", "day_begins": "06:00"}
    answer = asked(ORDERS, **given).choices[0].options
    assert list(read(ORDERS, **given, **answer).machines) == ["L1", "L2"]


def test_the_year_9999_is_no_end():
    shop = read(ORDERS, machines="Machine,Available until\nL1,2027-03-02\nL2,9999-12-31")
    assert [bool(own.calendar.closed) for own in shop.machines.values()] == [True, False]


@pytest.mark.parametrize(("header", "cell"), [("Due week", "2710"), ("Due KW", "KW 10")])
def test_a_week_with_its_year_or_its_mark_is_asked_about(header, cell):
    orders = f"Order,Run time (h),{header}\nA,8,{cell}"
    book = read(orders, **asked(orders).choices[0].options)
    assert book.calendar.to_date(book.due_date[0]) == datetime(2027, 3, 15)


@pytest.mark.parametrize("cell", ["2027-03-03 12:00", "2027-03-03T12:00Z"])
def test_a_column_in_utc_goes_by_the_plants_clock(cell):
    book = read(f"Order,Run time (h),Due date (UTC)\nA,8,{cell}", time_zone="Europe/Berlin")
    assert book.calendar.to_date(book.due_date[0]) == datetime(2027, 3, 3, 13)


@pytest.mark.parametrize("headers", ["Due date (UTC),Due time", "Due date,Due time (UTC)"])
def test_a_time_of_day_in_utc_in_its_own_column_goes_by_the_plants_clock(headers):
    book = read(f"Order,Run time (h),{headers}\nA,8,2027-03-03,12:00", time_zone="Europe/Berlin")
    assert book.calendar.to_date(book.due_date[0]) == datetime(2027, 3, 3, 13)


def test_times_with_an_offset_go_by_the_plants_clock():
    orders = "Order,Hours,Due date\nA,1,2027-03-26T13:00:00Z\nB,1,2027-03-29T12:00:00Z"
    plant = read(orders, time_zone="Europe/Berlin")
    assert [plant.calendar.to_date(due).hour for due in plant.due_date] == [14, 14]
    assert asked(orders, start="2027-03-01T06:00+01:00").option == "time_zone"
    local = "Machine,Available from\nP1,2027-03-02T10:00+01:00"
    assert asked(orders, machines=local).option == "time_zone"
    with pytest.raises(InputError, match="--time-zone: 'Mars' is unknown"):
        read(orders, time_zone="Mars")


@pytest.mark.parametrize(
    ("header", "cells", "day"),
    [("Lieferwoche", (10, 12), 15), ("Due", (270302, 270315), 2), ("Due", (140327, 150327), 14)],
)
def test_weeks_and_six_digits_are_asked_about(header, cells, day):
    orders = with_column(header, *cells, orders="Order,Hours\nA,1\nB,1")
    options = {"columns": {"due_date": header}}
    plant = read(orders, **options, **asked(orders, **options).choices[0].options)
    assert plant.calendar.to_date(plant.due_date[0]) == datetime(2027, 3, day)


def test_weeks_and_a_time_basis_are_doubted_by_their_values():
    (weeks,) = read("Order,Hours,Due\nA,1,10\nB,1,12").reading.doubts
    assert "weeks of the year" in weeks.text
    orders = with_column("Run time (h)", 2, 3, orders=BY_PRODUCT)
    orders = with_column("Per quantity of", 100, 100, orders=orders)
    (basis,) = read(orders).reading.doubts
    assert read(orders, **basis.choices[0].options).processing_time.tolist() == [16, 12]


def test_the_reading_shows_the_first_orders_own_family():
    orders = with_column("Line", "L2", "L1", orders=with_column("Product", "Plum", "Pear"))
    assert {use.field: first for use, first in read(orders).reading.first.items()}[
        "family"
    ] == "Plum"


PLANTS = {
    "works": lambda: oasopt.read(
        EXAMPLES / "works/orders.csv", options=EXAMPLES / "works/plant.toml"
    ),
    "shop": lambda: oasopt.read(EXAMPLES / "shop/orders.csv", options=EXAMPLES / "shop/plant.toml"),
    "generated works": lambda: generate_works(12, "changeovers"),
    "generated shop": lambda: generate_shop(12, "lateness"),
    **{f"tasks {k}": lambda k=k: as_shop(random_works(k)) for k in range(25)},
    **{f"machines {k}": lambda k=k: random_shop(k).instance for k in range(25)},
}


@pytest.mark.parametrize("name", PLANTS)
def test_a_plant_reads_back_equal_from_its_workbook(name, tmp_path):
    plant = PLANTS[name]()
    oasopt.write(plant, tmp_path / "plant.xlsx")
    copy = oasopt.read(tmp_path / "plant.xlsx", odd_dates="keep")
    assert not copy.reading.doubts
    if not copy.names_machines:  # a table of one machine is no shop
        copy = plant.with_machines(dict.fromkeys(plant.machines, copy))
    assert copy == plant


def test_the_template_is_the_example_and_replaces_no_file(cli):
    assert cli("init", "ours.xlsx", "--template")[0] == 0
    assert oasopt.read("ours.xlsx", strict=True) == PLANTS["works"]()
    Path("ours.xlsx").write_text("filled in")
    assert cli("init", "ours.xlsx", "--template")[0] == 2
    assert Path("ours.xlsx").read_text() == "filled in"


@pytest.mark.parametrize("of_the_plant", [True, False, None])
def test_a_machines_yes_or_no_to_early_setups_goes_before_the_plants(of_the_plant):
    machines = "Machine,Early setups\nL1,no\nL2,yes\nL3,"
    shop = read(ORDERS, machines=machines, early_setups=of_the_plant)
    found = [machine.early_setups for machine in shop.machines.values()]
    assert found == [False, True, bool(of_the_plant)]
