"""Tables with the headers and cell formats of public exports. The rows are invented."""

import numpy as np
import pytest

from oasopt import InputError

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
START = "2027-03-01 06:00"


def pairs(header, row):
    cells = (row.format(a=a, b=b, k=f"{a}{b}") for a, b in ("AB", "BA"))
    return "\n".join([header, *cells])


def test_cases_of_a_bottling_line(read):
    book = read(
        "order_id,customer,sku,qty_cases,order_date,due_date,priority_class\n"
        "S1,C1,A,300,2027-02-20,2027-03-03,LOW\nS2,C2,B,50,2027-02-21,2027-03-02,HIGH",
        pairs("from_sku,to_sku,changeover_min", "{a},{b},45"),
        start=START,
        defaults={"rate": "100 per hour"},
    )
    assert book.processing_time.tolist() == [3, 0.5]
    assert book.due_date.tolist() == [42, 18]
    assert (book.setup_time(0, 1), book.mandatory.all()) == (0.75, True)


def test_purchase_orders_by_mass(read):
    book = read(
        "po_number,product_name,quantity_kg,deadline,location,amount\n"
        "P1,A,1500,25-03-2027,North,9000\nP2,B,500,02-04-2027,South,4000",
        pairs("from_sku_id,to_sku_id,changeover_hrs", "{a},{b},0.5"),
        start=START,
        defaults={"rate": "1 t/h"},
    )
    assert (book.ids, book.revenue.tolist()) == (("P1", "P2"), [9000, 4000])
    assert book.processing_time.tolist() == [1.5, 0.5]
    assert book.deadline.tolist() == [24 * 24 - 6, 32 * 24 - 6]
    assert book.setup_time(0, 1) == 0.5


def test_due_days_and_setups_of_several_machines(read):
    setups = "machine_id,from_product,to_product,setup_time_hours,setup_cost\n"
    setups += "M1,A,B,9,90\nM1,B,A,9,90\nM2,A,B,2,30\nM2,B,A,1,20"
    book = read(
        "order_id,product_id,customer_id,quantity,due_day,priority\nO1,A,C,60,5,Low\nO2,B,C,30,2,High",
        setups,
        where={"machine_id": "M2"},
        defaults={"time_per_unit": "6 min"},
        time_unit="hours",
    )
    assert (book.processing_time.tolist(), book.due_date.tolist()) == ([6, 3], [120, 48])
    assert (book.setup_time(0, 1), np.max(book.setup_costs)) == (2, 30)


def test_a_machine_shop_with_parts_in_families(read):
    book = read(
        "order_id,customer_id,part_name,part_number,part_family,quantity,release_date,due_date,"
        "material,priority,order_value_inr,status\n"
        "O1,C1,Pin,N1,A,120,2027-03-01,2027-03-04T12:00:00,EN8,3,700.5,PENDING\n"
        "O2,C2,Hub,N2,B,60,2027-03-02,2027-03-05T00:00:00,EN8,1,300,PENDING",
        pairs(
            "from_family,to_family,category,changeover_time_min,test_piece_cost_inr",
            "{a},{b},MAJOR,90,300",
        ),
        start=START,
        columns={"cost": "test_piece_cost_inr"},
        defaults={"time_per_unit": "30 s"},
    )
    assert (book.family, book.revenue.tolist()) == (("A", "B"), [700.5, 300])
    assert (book.processing_time.tolist(), book.due_date.tolist()) == ([1, 0.5], [78, 90])
    assert (book.setup_time(0, 1), np.max(book.setup_costs)) == (1.5, 300)


def test_production_orders_with_changeovers_that_name_machine_types(read):
    book = read(
        "production_order_id,product_id,routing_id,order_quantity,planned_start_date,due_date,"
        "priority,order_status\n"
        "W1,A,R1,40,2027-03-01,2027-03-03,1,Released\nW2,B,R2,10,2027-03-02,2027-03-04,2,Planned",
        pairs(
            "changeover_id,from_product_id,to_product_id,from_machine_type,to_machine_type,"
            "changeover_minutes",
            "{k},{a},{b},T1,T2,15",
        ),
        start=START,
        defaults={"rate": "20/h"},
    )
    assert (book.ids, book.processing_time.tolist()) == (("W1", "W2"), [2, 0.5])
    assert (book.setup_time(1, 0), book.release_date.any()) == (0.25, False)


def test_a_condition_on_a_column_of_no_table_is_refused(read):
    with pytest.raises(InputError, match="--where names 'plant', which is in no table"):
        read("Order,Hours,Due\na,1,2", where={"plant": "1"})
