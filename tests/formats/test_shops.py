"""Several machines in tables, in a workbook and in JSON, and their plans."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import oasopt
from oasopt.experiments import generate_shop
from oasopt.formats import stages
from oasopt.formats.tables.saving import workbook_bytes
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
START = "2027-03-01 06:00"
ORDERS = b"""Order,Product,Machine,Hours,Due date,Revenue
A,red,L1,4,2027-03-02,100
B,blue,"L1, L2",2,2027-03-02,90
C,red,,3,2027-03-03,80
D,blue,l2;L3,1,2027-03-03,70
"""
BY_RATE = (
    b"Order,Product,Quantity,Due date,Revenue\nA,red,60,2027-03-02,9\nB,blue,60,2027-03-02,9\n"
)
RATES = b"Product,Machine,Rate (pcs/h)\nred,L1,60\nred,L2,30\nblue,L2,20\n"
EXAMPLE = (EXAMPLES / "shop/orders.csv", "--options", EXAMPLES / "shop/plant.toml")


def read(orders=ORDERS, **options):
    return oasopt.read(orders, start=START, **options)


def by_machine(shop, field="ids"):
    return {name: list(getattr(machine, field)) for name, machine in shop.machines.items()}


def test_a_cell_names_one_machine_or_several_or_any():
    assert by_machine(read()) == {"L1": list("ABC"), "L2": list("BCD"), "L3": list("CD")}
    for one in (read(where={"Machine": ["L1"]}), read(ignore="Machine")):
        assert not isinstance(one, oasopt.Shop)


def test_like_machines_are_counted():
    shop = read(ignore="Machine", machines=3)
    assert list(shop.machines) == ["M1", "M2", "M3"]
    assert read(ignore="Machine", machines="1") == read(ignore="Machine")
    with pytest.raises(oasopt.TooLargeError, match="101 machines"):
        read(machines=101)
    with pytest.raises(oasopt.InputError, match="row 2.*no machine 'L1'"):
        read(machines=2)


def test_an_order_goes_only_where_a_lookup_has_its_row():
    shop = read(BY_RATE, lookup=RATES)
    assert by_machine(shop, "processing_time") == {"L1": [1], "L2": [2, 3]}
    assert list(read(BY_RATE, lookup=RATES, where={"Machine": ["L2"]}).processing_time) == [2, 3]
    general = read(BY_RATE, lookup=RATES + b"blue,,10\n")
    assert by_machine(general, "processing_time") == {"L1": [1, 6], "L2": [2, 3]}
    with pytest.raises(oasopt.InputError, match="different rows"):
        read(BY_RATE, lookup=RATES + b"red,L1,5\n")
    assigned = BY_RATE.replace(b"Order,", b"Machine,Order,").replace(b"\nA", b"\nL2,A")
    with pytest.raises(oasopt.InputError, match="row 3.*for L1.*only on L2"):
        read(assigned.replace(b"\nB", b"\nL1,B"), lookup=RATES)


def test_a_machines_row_goes_before_the_plants_options():
    machines = (
        b"Machine,Shifts,Speed,Running\nL1,Mon-Fri 06:00-14:00,200%,B\nL2,,,\nL3,,0.5,\nL4,,,\n"
    )
    shop = read(machines=machines, shifts="daily 06:00-22:00", freeze="A,L3: D,C")
    one, two, three, _ = shop.machines.values()
    assert (one.calendar.shifts, two.calendar.shifts) == (
        ("Mon-Fri 06:00-14:00",),
        ("Mon-Sun 06:00-22:00",),
    )
    assert (list(one.processing_time), list(three.processing_time)) == ([2, 1, 1.5], [6, 2])
    assert (one.running, one.frozen, two.frozen, three.frozen) == ("B", ("B", "A"), (), ("D", "C"))
    with pytest.raises(oasopt.InputError, match='say which, as in "L1: B"'):
        read(running="B")
    with pytest.raises(oasopt.InputError, match="a speed is a factor"):
        read(machines=machines.replace(b"0.5", b"600"))


def test_a_period_or_a_changeover_may_be_for_one_machine():
    setups = b"Machine,From,To,Hours\n,red,blue,1\n,blue,red,2\nL2,blue,red,5\n"
    shop = read(setups=setups, closed=["L2: 2027-03-03", "2027-03-05"])
    assert [len(each.calendar.closed) for each in shop.machines.values()] == [1, 2, 1]
    assert [
        m.setup_time(m.ids.index(k), m.ids.index("C"))
        for m, k in zip(shop.machines.values(), "BBD", strict=True)
    ] == [2, 5, 2]
    one = read(setups=setups, closed="L2: 2027-03-03", where={"Machine": ["L1"]})
    assert not one.calendar.closed
    with pytest.raises(oasopt.InputError, match="there is no machine 'L9'"):
        read(closed="L9: 2027-03-03")


def test_a_workbook_has_a_sheet_of_machines():
    def rows(text):
        return [line.split(",") for line in text.decode().splitlines()]

    sheets = {
        "orders": rows(BY_RATE),
        "rates": rows(RATES),
        "machines": [["Machine", "Speed"], ["L2", 2], ["L1", 1]],
    }
    sheets["closed"] = [["Machine", "Date"], ["L1", datetime(2027, 3, 3).date()]]
    shop = read(workbook_bytes(sheets))
    assert by_machine(shop, "processing_time") == {"L2": [1, 1.5], "L1": [1]}
    assert [len(each.calendar.closed) for each in shop.machines.values()] == [0, 1]


def test_precedence_puts_orders_on_one_machine_with_a_note():
    orders = b"Order,Machine,Hours,After\nA,L1,1,\nB,L1;L2,1,A\n"
    with pytest.warns(oasopt.InputWarning, match="go on one machine"):
        assert oasopt.solve(oasopt.read(orders)).sequences == {"L1": ("A", "B"), "L2": ()}
    with pytest.raises(oasopt.InputError, match="share none"):
        oasopt.read(orders.replace(b"L1;", b""))


@pytest.mark.parametrize("aim", ["penalty", "lateness", "changeovers"])
def test_json_holds_a_shop(aim, tmp_path):
    shop = generate_shop(12, aim)
    shop = shop.with_machines(shop.machines | {"twin": shop.machines["L1"]}, together=[["1", "2"]])
    oasopt.write(shop, path := tmp_path / "shop.json")
    assert oasopt.read(path) == shop
    assert json.loads(path.read_text())["machines"]["twin"] == "L1"
    assert len(oasopt.read(path, closed="L2: 2027-03-03").machines["L2"].calendar.closed) == 1
    with pytest.raises(oasopt.InputError, match="written as json"):
        oasopt.write(shop, tmp_path / "shop.csv")


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_week_in_a_shop(ending, cli):
    def answer(*arguments):
        status, output, errors = cli(*arguments, *EXAMPLE[1:], "--json")
        assert status == 0, errors
        return json.loads(output)

    quick = ("--iterations", 30, "--threads", 1, "--time-limit", "inf")
    plan = f"plan.{ending}"
    old = answer("solve", EXAMPLE[0], *quick, "--out", plan, "--out", "plan.html")
    assert answer("check", EXAMPLE[0], plan)["sequences"] == old["sequences"]
    assert "Load by machine" in Path("plan.html").read_text()
    running = f"L1: {old['sequences']['L1'][0]}"
    again = ("solve", EXAMPLE[0], *quick, "--initial", plan, "--keep-promises", "--steady", "100%")
    new = answer(*again, "--running", running, "--closed", "L2: 2027-03-27")
    assert (new["sequences"], new["changes"]["calls"]) == (old["sequences"], [])
    if ending == "xlsx":
        book = openpyxl.load_workbook(plan)
        assert book["dispatch L2"]["A2"].value == "L2: Monday 2027-03-01, 06:00-14:00"


def test_commands_that_cannot_take_the_example_shop_say_why(cli):
    for command, cause in (
        (["export", EXAMPLE[0], "m.lp"], "the MILP cannot state shifts"),
        (["solve", EXAMPLE[0], "--certificate", "c.json"], "several machines"),
    ):
        status, _, errors = cli(*command, *EXAMPLE[1:])
        assert (status, cause in errors) == (2, True), errors


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
def test_one_machine_may_be_closed_for_months_but_not_all():
    orders = b"Order,Run time (h),Due date,Machine\nA,8,2027-03-03,L1;L2\nB,8,2027-03-04,L1;L2\n"
    stop = "2027-03-01..2027-06-30"
    with pytest.warns(oasopt.InputWarning, match="L2 is closed until 2027-07-01"):
        shop = oasopt.read(orders, start="2027-03-01 06:00", closed=f"L2: {stop}")
    assert oasopt.solve(shop).sequences["L2"] == ()
    with pytest.raises(oasopt.InputError, match="no working time until 2027-07-01"):
        oasopt.read(orders, start="2027-03-01 06:00", closed=stop)


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
def test_like_machines_share_their_setups_and_too_many_are_refused_before_all_are_built(
    monkeypatch,
):
    built = []
    join = stages.with_changeovers
    monkeypatch.setattr(stages, "with_changeovers", lambda *given: built.append(1) or join(*given))
    for module in ("core.shop", "formats.shops"):
        monkeypatch.setattr(f"oasopt.{module}.MOST_SETUPS", 400)
    orders = "Order,Family,Run time (h),Due (h)\n" + "".join(f"O{k},F{k},1,9\n" for k in range(10))
    tables = (orders.encode(), b"From,To,Time (h)\n*,*,1\nF1,F2,2\n")
    assert (len(oasopt.read(*tables, machines=100).machines), len(built)) == (100, 1)
    unlike = "Machine,Speed\n" + "".join(f"M{k},{1 + k / 100}\n" for k in range(100))
    with pytest.raises(oasopt.TooLargeError, match="over 400 setups"):
        oasopt.read(*tables, machines=unlike.encode())
    assert len(built) == 1 + 4
