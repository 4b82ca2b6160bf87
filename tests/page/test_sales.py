"""A sale stands through the week, and no quote or what-if changes the past."""

from datetime import datetime, timedelta

import pytest

from tests.page.conftest import suggested_on
from tests.page.test_days import HEADER, MONDAY, NO_PRICES, PLANT, agree_on, ends, tuesday

BY_PRODUCT = "Order,Customer,Product,Quantity,Due date,Revenue,Late penalty per day\n"
BY_STEP = "Order,Product,Quantity,Due date,Revenue,Late penalty per day,Next step\n"
ORDERS = {
    "J1": "J1,North,Jar,400,2027-03-01,400,100\n",
    "J2": "J2,South,Jar,800,2027-03-05,400,100\n",
    "L1": "L1,North,Lid,400,2027-03-05,400,100\n",
}
TABLES = {
    "lookup": "Product,Line,Rate (pcs/h)\nJar,M1,100\nLid,M1,100\nCap,M2,50\n",
    "setups": "min,Jar,Lid,Cap\nJar,0,120,60\nLid,120,0,60\nCap,60,60,0\n",
    "machines": "Line,Set up for\nM1,Jar\nM2,Cap\n",
}


@pytest.fixture
def shop(visitor):
    """M1 makes J1, J2 and L1. M2 can make only a product that has no order."""
    for role, table in TABLES.items():
        visitor.drop(table, f"{role}.csv", role)
    visitor.drop(BY_PRODUCT + "".join(ORDERS.values()), "monday.csv")
    visitor.post("solve", day_ends="14:00", **PLANT)
    visitor.post("agree")
    assert visitor.result.sequences == {"M1": ("J1", "J2", "L1")}
    return visitor


@pytest.fixture
def sold(shop):
    """Twelve hours of caps, of which eight are made on Monday."""
    shop.post("quote", name="Q", product="Cap", quantity="600", customer="Lyon")
    shop.post("take", offer="1", price="900")
    shop.post("agree")
    assert ends(shop.result)["Q"] == datetime(2027, 3, 2, 10)
    return shop


def next_day(visitor, *more):
    return tuesday(
        visitor, BY_PRODUCT + ORDERS["J2"].replace("800", "400") + ORDERS["L1"] + "".join(more)
    )


def test_a_running_inquiry_is_planned_for_what_is_left(sold):
    sold.restart()
    page = next_day(sold)
    assert {"running1": "Q", "left:Q": "33.33"}.items() <= suggested_on(page).items()
    sold.confirm(page)
    assert sold.result.sequences["M2"] == ("Q",)
    assert abs(ends(sold.result)["Q"] - datetime(2027, 3, 2, 10)) < timedelta(minutes=1)
    assert not sold.result.changes.calls


def test_an_inquiry_that_is_booked_keeps_its_slot_and_its_promise(sold):
    promised = sold.state.agreed.plan.promised["Q"]
    page = next_day(
        sold, "SO-9,Lyon,Cap,200,2027-03-09,900,1\n", "SO-8,Oslo,Jar,50,2027-03-09,9,1\n"
    )
    assert suggested_on(page)["fate:Q"] == "booked:SO-9"
    page = sold.confirm(page)
    assert sold.result.sequences["M2"] == ("SO-9",)
    assert sold.state.current.plan.promised["SO-9"] == promised
    assert "sold for 2027-03-02 14:00, but the export has 2027-03-09 14:00" in page
    sold.post("agree")
    page = sold.post("to-history", find="lyon")
    assert "Promised for 2027-03-02 14:00, as Q" in page and "Booked as SO-9" in page


def test_an_inquiry_can_be_booked_after_the_morning(sold):
    page = next_day(sold, "SO-9,Lyon,Cap,200,2027-03-09,900,1\n")
    sold.confirm(page, running1="Q", **{"fate:Q": "open"})
    assert sold.result.sequences["M2"] == ("Q", "SO-9")
    sold.post("book", inquiry="Q", booked_as="SO-9")
    assert not sold.state.is_outdated
    assert sold.result.sequences["M2"] == ("SO-9",)
    assert not sold.result.changes.calls


def test_a_rejected_order_stays_sold_for_its_later_date(visitor):
    rich = "RICH,4,2027-03-01 09:00,2027-03-01 09:00,9000,0\n"
    agree_on(visitor, MONDAY + rich)
    visitor.post("quote", rejected="RICH")
    visitor.post("take", offer="1")
    visitor.post("agree")
    due = visitor.state.agreed.plan.promised["RICH"]
    page = tuesday(
        visitor, HEADER + "".join(MONDAY.splitlines(True)[2:]).replace("B,6", "B,4") + rich
    )
    page = visitor.confirm(page)
    assert visitor.result.sequence == ("B", "C", "RICH")
    assert visitor.state.current.plan.promised["RICH"] == due
    assert "but the export has 2027-03-01 09:00" in page


def test_taking_an_offer_makes_few_changes(visitor):
    rows = "".join(f"O{k},1,2027-03-01 06:00,,100000,{k}\n" for k in range(1, 7))
    visitor.drop(HEADER + rows)
    visitor.post("solve", **PLANT)
    for position in range(1, 7):
        visitor.post("move", order=f"O{position}", position=str(position))
    visitor.post("agree")
    changes = []
    for steady in ({}, {"steady": "on"}):
        visitor.post("quote", name="Q", work="1", manner="", keep_promises="on", **steady)
        visitor.post("take", offer=str(len(visitor.desk.quoted.offers)), price="5")
        changes.append(len(visitor.result.changes.moved))
        visitor.post("undo")
    assert changes[0] > changes[1] == 0


def test_a_rush_is_not_chosen_for_the_next_quote_and_an_old_offer_lapses(shop):
    asked = {"product": "Jar", "quantity": "800", "by": "2027-03-01T14:00"}
    shop.post("quote", name="Q1", **asked)
    shop.post("take", offer=str(len(shop.desk.quoted.offers)), price="900")
    page = shop.post("quote", name="Q2", product="Lid", quantity="100")
    assert (
        page.count('name="offer" value="1" checked') == 1
        and 'name="by" type="datetime-local" value=""' in page
    )
    next_day(shop)
    assert "no such offer" in shop.post("take", offer="1", price="1")


def test_what_has_begun_stays_and_no_offer_lies_in_the_past(shop):
    shop.now = datetime(2027, 3, 1, 11, 36)
    shop.post("quote", name="Q", product="Cap", quantity="50")
    shop.post("take", offer="1", price="900")
    assert ends(shop.result)["Q"] == datetime(2027, 3, 1, 12, 36)
    shop.post("agree")
    shop.now = datetime(2027, 3, 1, 13)
    period = {"from": "2027-03-02T06:00", "to": "2027-03-05T10:00", "period_machine": "M1"}
    shop.post("what-if", kind="closed", manner="", **period)
    assert shop.result.sequences["M1"][:2] == ("J1", "J2")
    assert ends(shop.result)["Q"] == datetime(2027, 3, 1, 12, 36)
    assert "J2 has begun" in shop.post("what-if", kind="out", order="J2")
    assert "J2 has begun" in shop.post("move", order="L1", machine="M1", position="2")
    assert "Q has begun" in shop.post("take-out", wish="sale:Q")


def test_a_draft_that_the_clock_has_overtaken_is_solved_again(shop):
    shop.post("move", order="L1", machine="M1", position="2")
    shop.now = datetime(2027, 3, 1, 11)
    assert "J2 has begun" in shop.post("agree")
    shop.post("solve")
    assert "is agreed" in shop.post("agree")
    assert shop.result.sequence == ("J1", "J2", "L1")


def test_an_order_in_its_changeover_keeps_the_rest_of_it(shop):
    shop.now = datetime(2027, 3, 2, 10, 30)
    page = shop.drop(BY_PRODUCT + ORDERS["L1"], "tuesday.csv")
    assert {"running0": "", "changing0": "L1"}.items() <= suggested_on(page).items()
    planned = ends(shop.result)["L1"]
    shop.confirm(page)
    assert ends(shop.result)["L1"] == planned


def test_a_cancelled_order_was_not_made_last(shop):
    page = tuesday(shop, BY_PRODUCT + ORDERS["J2"])
    assert {"fate:L1": "cancelled", "set_up_for0": "Jar"}.items() <= suggested_on(page).items()
    shop.confirm(page)
    shop.post("agree")
    page = shop.post("to-history", find="north")
    assert "Cancelled. It was promised" in page.partition("<h3>L1, North")[2]
    assert "Done. It was promised" in page.partition("<h3>J1, North")[2].partition("<h3>")[0]


def test_a_rush_holds_the_time_by_which_it_is_needed(shop):
    for name in ("Q1", "Q2"):
        shop.post("quote", name=name, product="Jar", quantity="200", by="2027-03-01T08:00")
        shop.post("take", offer=str(len(shop.desk.quoted.offers)), price="900")
        shop.post("agree")
    assert ends(shop.result)["Q1"] == datetime(2027, 3, 1, 8)


def test_a_plant_without_prices_sells_and_gives_its_options(visitor):
    agree_on(visitor, NO_PRICES)
    visitor.post("quote", name="Q", work="2")
    visitor.post("take", offer="1")
    assert "Q" in visitor.result.sequence
    assert "sold.Q" in visitor.get("options.toml").text


@pytest.fixture
def kettles(visitor):
    """Q is cooked in two lots from 06:00 to 10:00, cools for 3 hours, and is packed by 15:00."""
    rows = [
        "Jam,10,K1,100,3",
        "Jam,10,K2,100,3",
        "Jam,20,P,400,",
        "Box,10,K3,100,",
        "Box,20,P,100,",
    ]
    visitor.drop("\n".join(["Product,Step,Line,Rate (pcs/h),Wait (h)", *rows]), "r.csv", "lookup")
    visitor.drop(BY_STEP + "B,Box,200,2027-03-01 10:00,900,100,10")
    visitor.post("solve", start=PLANT["start"], max_lot="4h", promise_by="minute")
    visitor.post("agree")
    visitor.post("quote", name="Q", product="Jam", quantity="800")
    visitor.post("take", offer="1", price="900")
    visitor.post("agree")
    assert ends(visitor.result)["Q"] == datetime(2027, 3, 1, 15)
    return visitor


@pytest.mark.parametrize(("hour", "running"), [(9, {"B", "Q step 10"}), (11, set())])
def test_lots_that_run_and_a_wait_that_has_begun_go_on(kettles, hour, running):
    kettles.now = datetime(2027, 3, 1, hour)
    name = "B" if running else "C"
    page = kettles.drop(BY_STEP + f"{name},Box,100,2027-03-01 12:00,900,100,20", "later.csv")
    assert {v for k, v in suggested_on(page).items() if k.startswith("running")} - {""} == running
    kettles.confirm(page)
    assert abs(ends(kettles.result)["Q"] - datetime(2027, 3, 1, 15)) < timedelta(minutes=1)
