import math
from datetime import datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oasopt
from oasopt import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
START = datetime(2027, 3, 1, 6)
HOURS = {"s": Fraction(1, 3600), "min": Fraction(1, 60), "h": 1, "days": 24, "weeks": 168}
SPELLINGS = {
    "s": "sec seconds",
    "min": "min mins Minutes",
    "h": "h hrs hours",
    "days": "days d",
    "weeks": "weeks wk",
}
STYLES = ("{} ({})", "{} [{}]", "{}_{}", "{} in {}", "row", "cell")


def decimal(value):
    return repr(float(value))


@st.composite
def rewritten_tables(draw):
    """One book, in hours and as tables in other units, spellings and layouts."""
    n = draw(st.integers(2, 4))

    def numbers(step, low=1):
        return [step * k for k in draw(st.lists(st.integers(low, 9), min_size=n, max_size=n))]

    # Multiples of 4.2 hours are short decimals in every unit.
    hours, due, setups = numbers(Fraction(21, 5)), numbers(42), numbers(Fraction(21, 5))
    quantity, price, rate = (
        [10 * 2**k for k in numbers(1)],
        numbers(Fraction(5, 4)),
        numbers(Fraction(18, 5), 0),
    )
    revenue, columns = [q * each for q, each in zip(quantity, price, strict=True)], []
    weight = [share * total / 100 for share, total in zip(rate, revenue, strict=True)]

    def add(names, values, unit, styles=STYLES):
        style, name = draw(st.sampled_from(styles)), draw(st.sampled_from(names.split("|")))
        cells = [f"{decimal(v)} {unit}" if style == "cell" else decimal(v) for v in values]
        header = name if style in ("row", "cell") else style.format(name, unit)
        return [
            draw(st.sampled_from([str, str.upper, str.lower]))(header),
            unit * (style == "row"),
            *cells,
        ]

    def time_unit():
        unit = draw(st.sampled_from(sorted(HOURS)))
        return draw(st.sampled_from(SPELLINGS[unit].split())), HOURS[unit]

    word, size = time_unit()
    if draw(st.booleans()):
        columns.append(
            add("Duration|Run time|processing_time|Total time", [h / size for h in hours], word)
        )
    else:
        each = [h / q / size for h, q in zip(hours, quantity, strict=True)]
        columns.append(add("Run time|Cycle time|Duration", each, f"{word}/unit"))
    if draw(st.booleans()):
        columns.append(add("Net value|Amount|Revenue|Order value", revenue, "EUR"))
    else:
        columns.append(add("Unit price|Price", price, "EUR per piece"))
    word, size = time_unit()
    if draw(st.booleans()):
        columns.append(
            add("Late penalty|Penalty|Late fee", [w * size for w in weight], f"EUR/{word}")
        )
    else:
        columns.append(add("Late penalty|Penalty", [r * size for r in rate], f"% per {word}"))
    word, size = time_unit()
    if (
        form := draw(st.sampled_from([None, "%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%Y%m%d%H%M"]))
    ) is None:
        columns.append(add("Due|Due date", [d / size for d in due], word))
    else:
        columns.append(
            ["Delivery date", "", *(f"{START + timedelta(hours=d):{form}}" for d in due)]
        )
    ids, family = [f"A{k}" for k in range(n)], [f"F{k}" for k in range(n)]
    for names, values in (
        ("Order|Work order|SO no", ids),
        ("Qty|Order quantity", quantity),
        ("SKU|Product|Family", family),
    ):
        columns.append([draw(st.sampled_from(names.split("|"))), "", *map(str, values)])
    word, size = time_unit()
    pairs = [(a, b, setups[k]) for a in family for k, b in enumerate(family) if a != b]
    sides = draw(
        st.sampled_from(
            [("From", "To"), ("from_sku", "to_sku"), ("Previous product", "Next product")]
        )
    )
    listed = [[sides[k], "", *(pair[k] for pair in pairs)] for k in (0, 1)]
    listed.append(add("Changeover|Setup time|Duration", [pair[2] / size for pair in pairs], word))
    expected = oasopt.Instance(
        *([float(v) for v in values] for values in (hours, due, revenue, weight)),
        ids=ids,
        family=family,
        family_setups={a: {b: float(s) for source, b, s in pairs if source == a} for a in family},
        calendar=oasopt.Calendar(START),
    )
    texts = (
        "\n".join(map(",".join, zip(*table, strict=True)))
        for table in (draw(st.permutations(columns)), listed)
    )
    return *texts, expected


@settings(max_examples=300)
@given(rewritten_tables())
def test_other_units_and_spellings_give_the_same_instance(read, tables):
    orders, setups, expected = tables
    assert read(orders, setups, start=START, time_unit="hours") == expected


@pytest.mark.parametrize(
    ("columns", "cells", "hours"),
    [
        *(
            ("Duration", cell, 1.5)
            for cell in ("90 min", "1h 30m", "1h30", "1:30", "01:30:00", "PT1H30M", "1.5h")
        ),
        ("Duration (min)", "45:00", 0.75),
        ("Duration (min)", "2 h", 2),
        ("Duration (mm:ss)", "45:00", 0.75),
        ("Duration", '"1 day, 2:00:00"', 26),
        ("DurationMinutes", "30", 0.5),
        ("Machine hours", "3", 3),
        ("Duration,Unit", "30,MIN", 0.5),
        ("Qty,Rate (pcs/h)", "300,120", 2.5),
        ("Qty,Units per minute", "300,5", 1),
        ("Quantity (t),Throughput (kg/h)", "3,1500", 2),
        ("Qty,Minutes per 100 pcs", "300,20", 1),
        ("Qty,Cycle time (s)", "120,30", 1),
        ("Qty,Time per unit (h),Total time (h)", "3,5,7", 7),
        ("qty_cases,rate_cph", "300,150", 2),
        ("Week,Part,Batch,Order qty,Minutes per unit", "9,7,8,30,4", 2),
    ],
)
def test_times(read, columns, cells, hours):
    assert (
        read(
            f"Order,{columns},Due,Revenue,Penalty\na,{cells},9,1,1", time_unit="h"
        ).processing_time[0]
        == hours
    )


@pytest.mark.parametrize(
    ("columns", "cells", "revenue", "weight"),
    [
        ("Revenue (kEUR),Penalty per week", "2,336", 2000, 2),
        ("Qty,Unit price,Daily penalty", "4,2.5,48", 10, 2),
        ("Qty,Net price,Price unit,Penalty", "500,4,100,1", 20, 1),
        ("Qty,Price,Amount,Penalty (per unit per day)", "4,5,20,6", 20, 1),
        ("Value,Penalty (% of revenue per day)", "1200,2", 1200, 1),
        ("Value,Penalty", "1200,2%/day", 1200, 1),
        ("Value,Penalty", "1200,€0.5 per minute", 1200, 30),
        ("Value,Weight (kg)", "7,800", 7, 0),
        ("Value,Weight", "7,800 kg", 7, 0),
        ("Value,weight_lbs", "7,800", 7, 0),
        ("Value,Weight,Late penalty", "7,800,3", 7, 3),
    ],
)
def test_money(read, columns, cells, revenue, weight):
    instance = read(f"Order,Hours,Due,{columns}\na,1,9,{cells}")
    assert (instance.revenue[0], instance.weight[0]) == (revenue, weight)


@pytest.mark.parametrize(
    "setups",
    [
        "Changeover (min),red,blue\nred,0,30\nblue,90,0",
        "Changeover times in minutes\n,red,blue\nred,0,30\nblue,90,0",
        ",red (min),blue (min)\nred,0,30\nblue,90,0",
        ",red,blue\n,min,min\nred,0,30\nblue,90,0",
        "Hours,red,blue\n,-,-\nred,0,0.5\nblue,1.5,0\nTotal,1.5,0.5",
        ",Red,BLUE\nred,-,30 min\nblue,1h 30m,-",
        "machine_id,from_product,to_product,setup_time_hours\nM1,red,blue,0.5\nM1,blue,red,1.5\nM2,red,blue,9",
    ],
)
def test_setups_keep_their_unit(read, setups):
    instance = read("Order,Work center,Type,SKU,Hours,Due\na,M1,x,red,1,9\nb,M1,y,blue,1,9", setups)
    assert instance.setups_by_order().tolist() == [[0, 0], [0, 0.5], [1.5, 0]]


@pytest.mark.parametrize(
    ("due", "options", "hours"),
    [
        ("20270302", {}, 18),
        ("20270302", {"day_ends": "17:00"}, 35),
        ("2027-03-02 00:00:00", {"day_ends": time(17)}, 35),
        ("2027-03-02 08:00", {"day_ends": "17:00"}, 26),
        ("01.03.2027 24:00:00", {}, 18),
        ("00.00.0000", {}, math.inf),
        ("9999-12-31", {}, math.inf),
        ("", {"defaults": {"due_date": "2027-03-02"}}, 18),
    ],
)
def test_due_dates(read, due, options, hours):
    assert (
        read(f"Order,Hours,Due,Revenue,Penalty\na,1,{due},1,1", start=START, **options).due_date[0]
        == hours
    )


@pytest.mark.parametrize(
    ("orders", "setups", "options", "message"),
    [
        ("Duration (months),Due\n1,1", None, {}, "row 2.*no fixed length"),
        ("Duration (working days),Due\n1,1", None, {}, "no fixed length"),
        ("Hours per unit,Due\n1,1", None, {}, "no column for quantity.*is per unit"),
        ("Qty (pallets),Rate (kg/h),Due\n1,1,1", None, {}, "per kg, but the quantity is in pallet"),
        ("Qty,Rate (pcs/h),Due\n1,0,1", None, {}, "row 2.*above zero"),
        ("Hours,Due,Penalty (%)\n1,1,1", None, {}, "no revenue"),
        ("Hours,Due,Value (EUR),Penalty (USD/h)\n1,1,1,1", None, {}, "both EUR and USD"),
        ("Hours,Due\n1,1\n5 kg,1", None, {}, "row 3.*no time"),
        ("Hours,Due,Family\n1,1,#N/A", None, {}, "column 'Family': it holds the error #N/A"),
        ("Hours,Due\n1,1", None, {"where": {"Plant": "x"}}, "--where names 'Plant'"),
        (
            "Hours,Due,Line\n1,1,A",
            None,
            {"where": {"Line": "B"}},
            "no row where 'Line' is B; it has A",
        ),
        ("Hours,Due\n1,1", None, {"defaults": {"weight": "much"}}, "--default weight: 'much'"),
        ("Hours,Due\n1,1", None, {"sheet": "x"}, "applies to workbooks"),
        (
            "Hours,Due,SKU\n1,1,a\n1,1,b",
            "Mistä,Mihin,Aika\na,b,1\nb,a,2",
            {},
            "looks like a list.*--column from=",
        ),
        (
            "Hours,Due,SKU\n1,1,a\n1,1,b",
            "from,to,Aika\na,b,1\nb,a,2",
            {},
            "looks like a list.*setup_time=",
        ),
    ],
)
def test_refusals(read, orders, setups, options, message):
    with pytest.raises(InputError, match=message):
        read(orders, setups, **options)


@pytest.mark.parametrize(
    ("orders", "setups", "note"),
    [
        (
            "Duration (min),Due,Value,Penalty\n1,5,1,1",
            None,
            "stated for 'Due', 'Penalty', so times are taken as minutes",
        ),
        ("Hours,Due,Value\n1,5,1", None, "no late penalty"),
        ("Hours,Due,Qty,Price\n1,5,3,1", None, "taken as the whole order's"),
        (
            "Hours,Due,SKU\n1,5,Dark Red\n1,5,darkred",
            None,
            "'Dark Red' and 'darkred' are taken as one",
        ),
        ("Hours,Due,SKU\n1,9,a\n1,9,b", ",a,b\na,0,30\nb,30,0", "longer than the whole horizon"),
        ("Hours,Due,SKU\n1,99,a\n1,99,b", ",a,b\na,0,30\nb,30,0", "setups are taken as hours"),
        (
            "Hours,Deadline,Value\n90,9,1\n60,9,1",
            None,
            "2 of 2 orders cannot fit at all; check the units",
        ),
    ],
)
def test_assumptions_and_doubts_are_noted(read, orders, setups, note):
    assert any(note in text for text in read(orders, setups).reading.notes)


def test_columns_map_quantities_and_setups_and_defaults_fill(read):
    orders = (
        "Nr,Menge,Takt,Preis,Termin,Sorte,Strafe\n1,30,2,4,9,a,\n2,60,2,4,9,b,3\n3,60,2,4,9,c,3"
    )
    names = (
        "id Nr quantity Menge time_per_unit Takt unit_price Preis due Termin family Sorte "
        "weight Strafe"
    )
    names = f"{names} from Von to Nach setup_time Zeit".split()
    defaults = {"penalty": "60 per hour", "changeover": "1h", "mandatory": "yes"}
    columns = dict(zip(names[::2], names[1::2], strict=True))
    instance = read(
        orders, "Von,Nach,Zeit\na,b,5", columns=columns, defaults=defaults, time_unit="min"
    )
    assert (instance.processing_time.tolist(), instance.revenue.tolist()) == (
        [60, 120, 120],
        [120, 240, 240],
    )
    assert (instance.weight.tolist(), instance.mandatory.all()) == ([1, 3, 3], True)
    assert instance.setups_by_order()[1].tolist() == [0, 5, 60]


def test_a_workbooks_formats_and_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Order", "Hours", "Due"])
    book.active.append(["other", 1, 1])
    sheet = book.create_sheet("Week 9")
    sheet.append(["Order", "Duration", "Due", "Value", "Penalty (per day)", "Remark", "SKU"])
    sheet.append(["a", 90, 9, 1200, 0.02, "#N/A", "x"])
    sheet.append(["b", timedelta(hours=30), 9, 1200, 48, "=A1", "y"])
    sheet["B2"].number_format, sheet["E2"].number_format = '0 "min"', "0%"
    for row in (["", "x", "y"], ["x", 0, 30], ["y", 60, 0]):
        (
            book.worksheets[-1]
            if len(book.worksheets) > 2
            else book.create_sheet("Changeovers (min)")
        ).append(row)
    book.save(path := tmp_path / "a.xlsx")
    instance = oasopt.read(path, sheet="week 9", time_unit="hours")
    assert (instance.processing_time.tolist(), instance.weight.tolist()) == ([1.5, 30], [1, 2])
    assert instance.setup_time(0, 1) == 0.5
    with pytest.raises(InputError, match="no sheet 'x'; it has 'Sheet', 'Week 9'"):
        oasopt.read(path, sheet="x")


def test_frames_take_durations_and_selections():
    frame = pd.DataFrame(
        {"Duration": pd.to_timedelta([90, 30, 5], "min"), "Due": 4, "Line": [1, 2, 3]}
    )
    assert oasopt.read(frame, where={"Line": [1, 2]}).processing_time.tolist() == [1.5, 0.5]


def test_an_options_file_holds_the_options_and_arguments_go_first(cli, tmp_path):
    (folder := tmp_path / "plant").mkdir()
    (folder / "setups.csv").write_text(",x,y\nx,0,1\ny,2,0")
    (options := folder / "plant.toml").write_text(
        'setups = "setups.csv"\nstart = 2027-03-01 06:00:00\nday-ends = 17:00:00\nclosed '
        "= [2027-03-29]\n"
        'shifts = "Mon-Fri 06:00-22:00"\ncolumn = ["revenue=Umsatz"]\n[where]\nLine = "A"\n'
        "[default]\nweight = 3\n"
    )
    (orders := tmp_path / "a.csv").write_text(
        "Hours,Due,Umsatz,Line,SKU\n1,2027-03-02,5,A,x\n1,2027-03-02,5,B,y"
    )
    with pytest.warns(InputWarning):
        instance = oasopt.read(orders, options=options, start="2027-03-02 06:00")
    assert (instance.due_date.tolist(), instance.revenue[0], instance.weight[0]) == ([11], 5, 3)
    assert instance.plant_features == ["shifts", "closed periods"]
    assert "Profit 5," in cli("solve", orders, "--options", options)[1]
    assert cli("solve", orders, "--options", options, "--out", folder / "setups.csv")[0] == 2
    options.write_text('shift = "x"')
    assert "unknown option 'shift'; is it shifts?" in cli("solve", orders, "--options", options)[2]
