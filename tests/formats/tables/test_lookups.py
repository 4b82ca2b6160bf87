"""Master data, joined to the orders."""

from pathlib import Path

import pandas as pd
import pytest

import oasopt
from oasopt.formats.tables.saving import workbook_bytes

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
ORDERS = b"Order,Item,Quantity,Due (h),Priority\nA,p,100,50,1\nB,q,60,50,2\nC,p,50,50,1\n"
RATES = b"Item,Pcs per hour\np,50\nq,20\nunused,soon\n"


def rows(text):
    return [line.split(",") for line in text.decode().splitlines()]


def test_its_columns_count_as_the_orders_own():
    prices = b"ID;Status;SKU;Price;Colour\n1;obsolete;P;1,250;red\n2;active;Q;2,5;blue\n"
    setups = b"From,To,Hours\nred,blue,1\nblue,red,2"
    book = oasopt.read(ORDERS, setups, lookup=[RATES, prices])
    assert (book.ids, book.family) == (("A", "B", "C"), ("red", "blue", "red"))
    assert (list(book.processing_time), list(book.revenue)) == ([2, 3, 1], [125, 150, 62.5])
    assert [use.header for use in book.reading.columns if use.field == "key"] == ["Item", "SKU"]


def test_a_data_frame_and_a_mapped_column_and_a_chain_of_lookups():
    tools = pd.DataFrame({"Item": ["p", "q"], "Tool": ["t1", "t2"]})
    speeds = b"Tool,Brzina\nt1,50\nt2,20"
    book = oasopt.read(ORDERS, lookup=[tools, speeds], columns={"rate": "Brzina"})
    assert list(book.processing_time) == [2, 3, 1]


@pytest.mark.parametrize(
    ("lookup", "words"),
    [
        (b"Item,Pcs per hour\nq,20", r"no row for the 'Item' 'p' \(for A, C\)"),
        (RATES + b"p,51\n", r"different rows for the 'Item' 'p' \(rows 2, 5\)"),
        (RATES.replace(b"20", b"fast"), "row 3, column 'Pcs per hour': 'fast' is not a number"),
        (b"Item,Rate (pcs/h)\np,#DIV/0!\nq,20\nr,9", r"row 2, column 'Rate.*error #DIV/0!"),
        (b"Tool,Pcs per hour\nt,20", "none of its columns"),
    ],
)
def test_a_fault_names_the_lookup_and_lists_the_orders(lookup, words, tmp_path):
    (path := tmp_path / "rates.csv").write_bytes(lookup)
    with pytest.raises(oasopt.InputError, match=f"rates.csv.*{words}"):
        oasopt.read(ORDERS, lookup=path)


def test_only_planned_orders_need_a_row_and_a_row_may_repeat():
    orders = (
        b"Order,Item,Quantity,Due (h),Status\nA,007,100,9,open\nB,gone,5,9,finished\nTotal,,105,,"
    )
    book = oasopt.read(orders, lookup=b"Item,Pcs per hour\n7,50\n7,50")
    assert (book.ids, book.processing_time[0]) == (("A",), 2)


def test_a_key_that_is_not_plain_is_a_question():
    orders = b"Order,Item,Tool,Quantity,Due (h)\nA,p,t1,100,9\nB,q,t1,100,9"
    lookup = b"Item,Tool,Pcs per hour\np,t1,50\nq,t2,20"
    with pytest.raises(oasopt.InputError) as error:
        oasopt.read(orders, lookup=lookup)
    choices = error.value.questions[0].choices
    times = {
        c.flags: oasopt.read(orders, lookup=lookup, **c.options).processing_time[1] for c in choices
    }
    assert times == {"--key Item": 5, "--key Tool": 2}


def test_rates_by_machine_go_by_two_columns_or_by_where():
    rates = b"Item,Machine,Pcs per hour\np,M1,50\np,M2,10\nq,M1,20\nq,M2,30"
    assert list(oasopt.read(ORDERS, lookup=rates, where={"Machine": "M2"}).processing_time) == [
        10,
        2,
        5,
    ]
    orders = b"Order,Item,Machine,Quantity,Due (h)\nA,p,M2,100,9\nB,q,M2,60,9"
    assert list(oasopt.read(orders, lookup=rates).processing_time) == [10, 2]


def test_a_products_time_may_be_for_a_unit_or_for_a_lot():
    lookup = b"Item,Run time (h),Lot size\np,2,50\nq,1,20"
    with pytest.raises(oasopt.InputError) as error:
        oasopt.read(ORDERS, lookup=lookup)
    choices = error.value.questions[0].choices
    assert [
        oasopt.read(ORDERS, lookup=lookup, **c.options).processing_time[0] for c in choices
    ] == [4, 200, 2]


def test_a_sheet_is_joined_for_a_field_that_the_orders_lack():
    sheets = {
        "orders": rows(ORDERS),
        "rates": rows(RATES),
        "customers": [["Name", "City"], ["p", "x"]],
    }
    prices = [["Item", "Unit price"], ["p", 2.0], ["q", 3.0]]
    assert list(oasopt.read(workbook_bytes(sheets | {"prices": prices})).revenue) == [200, 180, 100]
    assert not oasopt.read(
        workbook_bytes(sheets | {"prices": prices}), ignore="prices"
    ).revenue.any()
    partly = oasopt.read(workbook_bytes(sheets | {"prices": prices[:2]}), ignore="Priority")
    (doubt,) = partly.reading.doubts
    assert (doubt.sheet, "no row for the 'Item' 'q'" in doubt.text) == ("prices", True)


def test_neither_a_priority_nor_a_number_is_offered_as_the_time():
    with pytest.raises(oasopt.InputError, match="--lookup") as error:
        oasopt.read(b"Order,Customer No,Priority,Quantity,Due (h)\nA,77,1,5,9")
    assert not error.value.questions


def test_init_keeps_the_lookups_and_no_output_replaces_one(cli):
    Path("a.csv").write_bytes(ORDERS)
    Path("rates.csv").write_bytes(RATES)
    Path("in").mkdir()
    given = ("a.csv", "--lookup", "rates.csv", "--ignore", "Priority")
    assert cli("init", *given, "--out", "in/a.toml")[0] == 0
    assert cli("solve", "a.csv", "--options", "in/a.toml")[0] == 0
    assert cli("solve", "a.csv", "--options", "in/a.toml", "--out", "rates.csv")[0] == 2


@pytest.mark.parametrize("spelling", ["red\N{NO-BREAK SPACE}1", "RED 1", "red1"])
def test_a_machines_row_counts_in_any_spelling(spelling):
    orders = b"Order,Item,Quantity,Due (h)\nA,red 1,100,50\n"
    rates = f"Item,Machine,Pcs per hour\nred 1,L1,50\n{spelling},L2,25\n".encode()
    machines = oasopt.read(orders, lookup=rates).machines
    assert {name: each.processing_time[0] for name, each in machines.items()} == {"L1": 2, "L2": 4}


def test_two_items_that_look_alike_keep_their_own_machines():
    orders = b"Order,Item,Quantity,Due (h)\nA,007,100,50\nB,7,100,50\n"
    shop = oasopt.read(orders, lookup=b"Item,Machine,Pcs per hour\n007,L1,50\n7,L2,25\n")
    assert {name: each.ids for name, each in shop.machines.items()} == {"L1": ("A",), "L2": ("B",)}
