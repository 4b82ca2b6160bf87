"""Bad files, undoing, the history, and the way to the command line and back."""

import json
import shutil
import tomllib
from datetime import datetime

import pytest

from tests.page.test_days import HEADER, MONDAY, NO_PRICES, PLANT, TUESDAY, agree_on, ends
from tests.page.test_sales import BY_PRODUCT, TABLES, next_day, shop, sold
from tests.support import RELEASED

__all__ = ["shop", "sold"]
PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(50)


@pytest.mark.parametrize("role", ["orders", "setups", "lookup", "machines", "options", "plan"])
@pytest.mark.parametrize(
    "content", [PICTURE, "", "Dear Sir,\nplease find attached", BY_PRODUCT], ids=len
)
def test_a_file_that_cannot_be_read_changes_nothing(shop, role, content):
    shop.post("move", order="L1", machine="M1", position="2")
    before = shop.desk.planner.undo_stack
    assert "⚠" in shop.drop(content, "wrong.csv", role) or shop.desk.trial
    if shop.desk.trial:
        shop.post("drop")
    assert shop.desk.planner.undo_stack is before


def test_a_file_that_needs_another_waits_for_it(shop):
    assert "nothing has changed" in next_day(shop, "T1,North,Tin,5,2027-03-09,9,1\n")
    page = shop.drop(TABLES["lookup"] + "Tin,M1,5\n", "newer rates.csv", "lookup")
    page = shop.drop("From,To,Minutes\n*,*,30", "changeovers.csv", "setups")
    assert "A new export: tuesday.csv" in page
    assert [file.name for file in shop.state.inputs.plant["lookup"]] == ["newer rates.csv"]


def test_dropping_an_export_keeps_the_offer_that_was_taken(shop):
    shop.post("quote", name="Q", product="Cap", quantity="50")
    shop.post("take", offer="1", price="900")
    next_day(shop)
    shop.post("drop")
    assert "Q" in shop.result.sequence and not shop.state.is_outdated


def test_a_table_dropped_on_the_example_is_for_the_plant(visitor):
    visitor.post("example")
    visitor.drop(TABLES["lookup"], "rates.csv", "lookup")
    assert [file.name for file in visitor.desk.own.state.inputs.plant["lookup"]] == ["rates.csv"]


def test_every_step_is_undone_and_redone_across_a_restart(visitor):
    def seen():
        state = visitor.state
        return state.inputs.options.get("aim"), [k and k.token for k in (state.agreed, state.shown)]

    visitor.drop(NO_PRICES)
    visitor.post("settings", **PLANT)
    states = [seen()]
    steps = [("solve", {}), ("solve", {"aim": "late-orders"}), ("agree", {})]
    for form, fields in (*steps, ("what-if", {"kind": "out", "order": "A"}), ("clear", {})):
        visitor.post(form, **fields)
        states.append(seen())
    for form, expected in (("undo", states[-2::-1]), ("redo", states[1:])):
        for state in expected:
            visitor.restart()
            visitor.post(form, screen="board")
            assert seen() == state


def test_one_what_if_is_taken_out_alone(visitor):
    agree_on(visitor, MONDAY)
    for order in "AB":
        visitor.post("what-if", kind="out", order=order)
    visitor.post("take-out", wish="out:A")
    assert visitor.result.sequence == ("A", "C")


def test_an_options_file_adds_to_the_lists_and_the_answers(visitor):
    first = 'closed = ["2027-03-04"]\nignore = ["X"]\nunits.due_date = "dates"\n'
    visitor.drop(first + 'shifts = ["L1: Mon", "L2: Tue"]', "first.toml")
    more = 'closed = ["2027-03-04", "2027-03-05"]\nignore = ["Y"]\nunits.rate = "per hour"\n'
    visitor.drop(more + 'shifts = ["L2: Wed"]', "more.toml")
    assert visitor.state.inputs.plant == {
        "closed": ["2027-03-04", "2027-03-05"],
        "ignore": ["X", "Y"],
        "units": {"due_date": "dates", "rate": "per hour"},
        "shifts": ["L1: Mon", "L2: Wed"],
    }


def test_a_typed_start_is_kept(visitor):
    agree_on(visitor, MONDAY)
    visitor.now = datetime(2027, 3, 2, 8, 36)
    assert 'value="2027-03-02T06:00"' in visitor.drop(TUESDAY, start="2027-03-02 06:00")
    visitor.post("to-plant", now="2027-03-02T07:00")
    assert 'value="2027-03-02T07:00"' in visitor.drop(TUESDAY, "again.csv")


def test_a_unit_is_chosen_together_with_its_field(visitor):
    visitor.drop("Order,Hours,Setup time,Due date\nA,4,30,9\n")
    visitor.post("columns", field1="", field2="processing_time", unit2="minutes")
    assert (visitor.desk.book.processing_time[0], visitor.desk.book.time_unit) == (30, "minutes")


def test_the_options_file_gives_the_pages_plan_on_the_next_day(sold, cli, tmp_path):
    sold.confirm(next_day(sold))
    sold.post("agree")
    for role, table in TABLES.items():
        (tmp_path / f"{role}.csv").write_text(table)
    (tmp_path / "today.csv").write_bytes(sold.get("export-3").data)
    (tmp_path / "plant.toml").write_bytes(text := sold.get("options.toml").data)
    assert tomllib.loads(text.decode())["running"] == ["M1: J2", "M2: Q"]
    solved = json.loads(cli("solve", "today.csv", "--options", "plant.toml", "--json")[1])
    assert solved["schedule"] == [
        row | {key: own[key] for key in ("promised", "promised_date")}
        for row, own in zip(sold.result.to_dict()["schedule"], solved["schedule"], strict=True)
    ]


def test_a_draft_promises_nothing(visitor):
    visitor.drop(
        HEADER + "A,4,2027-03-01 10:00,,600,1\nB,8,2027-03-09 10:00,2027-03-09 10:00,0,0\n"
    )
    visitor.post("solve", promise_by="minute", **PLANT)
    page = visitor.post(
        "what-if", kind="closed", **{"from": "2027-03-01T06:00", "to": "2027-03-01T08:00"}
    )
    assert "Call about" not in page and visitor.result.bound_by is None
    visitor.post("quote", name="Q", work="1")
    assert visitor.desk.quoted.quote.earliest == 3


def test_after_a_move_the_right_order_misses_its_own_deadline(visitor):
    visitor.drop("Order,Hours,Due date,Deadline\nA,6,1,7\nB,5,1,8\n")
    visitor.post("solve")
    visitor.post("what-if", kind="late")
    assert [miss[:2] for miss in visitor.result.missed] == [("B", 8)]
    page = visitor.post("move", order="B", position="1")
    assert [miss[:2] for miss in visitor.result.missed] == [("A", 7)]
    assert "This plan breaks" not in page


def test_the_history_brings_back_a_plan_and_counts_the_promises(sold):
    sold.confirm(next_day(sold))
    period = {"from": "2027-03-02T06:00", "to": "2027-03-03T06:00", "period_machine": "M2"}
    sold.post("what-if", kind="closed", **period)
    page = sold.post("agree")
    assert ">Lyon</td>" in page.partition('aria-label="Calls"')[2].partition("</table>")[0]
    assert ">50%<" in sold.post("to-history")
    sold.post("restore", plan="2")
    assert sold.state.inputs == sold.desk.planner.store.agreed(2).inputs
    assert ends(sold.result)["Q"] == datetime(2027, 3, 2, 10)
    for _ in range(2):
        sold.post("undo")
    page = sold.post("to-history")
    assert "and undone" in page and ">50%<" not in page


def test_the_released_file_opens_whole(visitor):
    visitor.desk.own.store.close()
    shutil.copy(RELEASED / "74783fd/plant.oasopt", visitor.path)
    for _ in range(2):
        visitor.restart()
        store, state = visitor.desk.planner.store, visitor.state
        profits = [store.agreed(number).result.profit for number in (1, 2)]
        assert profits == pytest.approx([109_537.24, 115_263.40], abs=0.01)
        assert state.current.label == "Planned from j3tue.csv" and not state.is_outdated
        assert [(k.name, k.price, k.product) for k in state.wishes.sales] == [
            ("Q-WATER", 3000, "Water 0.5 l"),
            ("Q-RUSH", 9000, "Cola 0.5 l"),
        ]
    assert "Promised for 2027-03-02 22:00" in visitor.post("to-history", find="q-rush")
    assert visitor.get("export-2").data == visitor.state.agreed.inputs.orders
    visitor.post("what-if", kind="unpin", seconds="0.2")
    book = visitor.result.instance  # the release had made this inquiry the first row's product
    assert (len(book), book.family[book.index_of["Q-WATER"]]) == (31, "Water 0.5 l")
    for _ in range(2):
        visitor.post("undo")
    assert visitor.state.current is visitor.state.agreed


def test_a_plan_that_is_brought_back_keeps_its_past_and_calls_the_later_promises(sold):
    sold.confirm(next_day(sold, "J3,West,Jar,100,2027-03-05,400,100\n"))
    sold.post("agree")
    sold.now = datetime(2027, 3, 2, 7)
    page = sold.post("restore", plan="2")
    calls = page.partition('aria-label="Calls"')[2].partition("</table>")[0]
    assert all(text in calls for text in ("J3", "West", "2027-03-05 14:00", "not in this draft"))
    assert "J1 has begun" in sold.post("move", order="L1", machine="M1", position="1")
    assert "J1 has begun" in sold.post("force-out", order="J1")
    sold.restart()
    sold.post("what-if", kind="closed", **{"from": "2027-03-02T08:00", "to": "2027-03-02T09:00"})
    assert sold.state.wishes.past.begun == (("M1", "J1"), ("M2", "Q"), ("M1", "J2"))
