"""Reading steps, lots, tools and cleaning from tables, and the files of plans that have them."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import oasopt
from oasopt import Cleaning, InputError
from oasopt.formats.tables.saving import workbook_bytes

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
STEPS = """Order,Step,Machine,Run time (h),Wait (h),Tool,Due (h),Revenue,Late penalty per hour
A,10,L1,4,2,,12,100,5
A,20,L2;L3,3,1,"Mould, Crew",,,
B,10,L3,5,,mould,6,80,10
"""
ORDERS = (
    "Order,Product,Quantity,Due (h),Revenue,Penalty per hour\nA,Jam,200,9,50,1\nB,Oil,300,9,60,1"
)
ROUTINGS = """Product,Step,Machine,Rate (pcs/h),Wait (h),Tool
Jam,10,Mixer,100,2,
Jam,20,F1,50,0,Head 1
Jam,20,F2,40,0,Head 2
Oil,10,F1,100,0,Head 1
"""


def table(text, **options):
    if "lookup" in options:
        options["lookup"] = options["lookup"].encode()
    return oasopt.read(text.encode(), **options)


def routes(plant):
    return {step.name: list(step.rows) for step in plant.routes.steps}


def test_an_orders_own_fields_may_stand_on_one_row():
    plant = table(STEPS)
    assert routes(plant) == {"A step 10": ["L1"], "A step 20": ["L2", "L3"], "B": ["L3"]}
    assert (plant.ids, list(plant.revenue)) == (("A", "B"), [100, 80])
    assert (list(plant.due_date), list(plant.lead_time)) == ([11, 6], [1, 0])
    assert plant.machines["L3"].tools == ("Mould, Crew", "Mould")


def test_steps_go_by_their_numbers_and_not_by_their_rows():
    header, *rows = STEPS.replace(",10,L1", ",0009,L1").splitlines()
    assert list(routes(table("\n".join([header, *rows[::-1]])))) == ["B", "A step 9", "A step 20"]


def test_a_lookup_with_steps_gives_each_order_its_route():
    plant = table(ORDERS, lookup=ROUTINGS)
    assert routes(plant) == {"A step 10": ["Mixer"], "A step 20": ["F1", "F2"], "B": ["F1"]}
    assert list(plant.processing_time) == [2 + 4, 3]
    assert (plant.machines["F2"].tools, list(plant.machines["Mixer"].wait)) == (("Head 2",), [2])


def test_lookups_before_and_after_the_routings_reach_every_step():
    prices, colours = b"Product,Unit price\nJam,2\nOil,3", b"Product,Setup time (h)\nJam,1\nOil,2"
    orders = b"Order,Product,Quantity,Due (h),Penalty per hour\nA,Jam,200,9,1\nB,Oil,300,9,1"
    plant = oasopt.read(orders, lookup=[prices, ROUTINGS.encode(), colours])
    assert (list(plant.revenue), list(plant.machines["F1"].own_setup)) == ([400, 900], [1, 2])


def test_one_machine_can_make_several_steps():
    plant = table("Order,Step,Time,Due\nA,1,2,9\nA,2,3,9\nB,1,1,2")
    assert oasopt.solve(plant).sequences == {"M1": ("B", "A", "A")}


def test_setups_by_order_hold_for_each_of_its_steps():
    setups = b"From,A,B\nA,0,7\nB,5,0"
    plant = table("Order,Step,Time,Due\nA,1,2,9\nA,2,3,9\nB,1,1,2", setups=setups)
    changeovers = [task.changeover for task in oasopt.evaluate(plant, ["B", "A"]).tasks]
    assert changeovers == [0, 5, 0]


def test_changeovers_can_go_by_the_tool():
    orders = "Order,Machine,Time,Due,Tool\nA,L1;L2,2,9,M1\nB,L1;L2,3,9,M2"
    plant = table(orders, setups=b"From,M1,M2\nM1,0,7\nM2,5,0")
    assert plant.family == plant.tools == ("M1", "M2")


def test_a_finished_step_leaves_its_orders_fields_behind():
    statuses = ["Status", "finished", "open", "open"]
    text = "\n".join(f"{line},{s}" for line, s in zip(STEPS.splitlines(), statuses, strict=True))
    plant = table(text)
    assert (list(routes(plant)), list(plant.revenue)) == (["A", "B"], [100, 80])
    assert oasopt.solve(table(text, running="L2: A step 20")).schedule.tasks[0].step == 20


def test_steps_before_the_next_or_the_running_one_are_done():
    text = ORDERS.replace("Order,", "Order,Next step,").replace("A,", "A,20,").replace("B,", "B,,")
    assert list(routes(table(text, lookup=ROUTINGS))) == ["A", "B"]
    running = table(ORDERS, lookup=ROUTINGS, running="F2: A")
    assert (list(routes(running)), running.machines["F2"].running) == (
        ["A step 20", "B"],
        "A step 20",
    )


def test_one_step_beside_a_longer_routing_is_a_question_that_both_answers_end():
    text = ORDERS.replace("Order,", "Order,Step,").replace("A,", "A,10,").replace("B,", "B,10,")
    with pytest.raises(InputError, match="has later steps for row 2") as caught:
        table(text, lookup=ROUTINGS)
    onwards, only = (
        table(text, lookup=ROUTINGS, **k.options) for k in caught.value.questions[0].choices
    )
    assert (onwards.routes.task_count, only.routes.task_count) == (3, 2)


def test_an_orders_limit_on_lots_goes_before_the_option():
    text = "Order,Machine,Time (h),Due (h),Max lot (h)\nA,L1;L2,10,9,2\nB,L1;L2,10,9,"
    assert [step.lots for step in table(text, max_lot="5h").routes.steps] == [5, 2]


def test_cleaning_by_option_by_machine_and_by_table():
    plant = table(STEPS, clean=["every 1d for 30min", "L2: every 9h for 1h", "L3: no"])
    assert [each.cleaning for each in plant.machines.values()] == [
        Cleaning(24, 0.5),
        Cleaning(9, 1),
        None,
    ]
    machines = b"Machine,Clean,Since cleaning (min)\nL1,every 8h for 2h,90\nL2,,\nL3,,3h"
    plant = table(STEPS, machines=machines, clean="every 20h for 1h")
    expected = [Cleaning(8, 2, 1.5), Cleaning(20, 1), Cleaning(20, 1, 3)]
    assert [each.cleaning for each in plant.machines.values()] == expected


def test_copies_come_from_a_sheet_and_the_option_goes_before_it():
    sheets = {
        "orders": list(csv.reader(STEPS.splitlines())),
        "tools": [["Tool", "Copies"], ["crew", 3], ["Mould", 2]],
    }
    assert oasopt.read(workbook_bytes(sheets)).copies == {"Crew": 3, "Mould": 2}
    assert oasopt.read(workbook_bytes(sheets), copies={"Mould": "1, Crew=4"}).copies == {"Crew": 4}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            STEPS.replace('Crew",,', 'Crew",14,'),
            {},
            r"row 3, column 'Due \(h\)': it is '14', but '12' at another step of A",
        ),
        (STEPS.replace("L2;L3", ""), {}, "row 3: step 20 of A has no machine"),
        (STEPS.replace("A,20", "A,10"), {}, "duplicate id 'A' at step 10, first in row 2"),
        (STEPS.replace("A,20", "A,"), {}, "row 3.* A has several steps, so each needs a number"),
        (STEPS, {"copies": {"Crew": 0}}, "the tool 'Crew' has no copy, and 'A step 20' needs it"),
        (STEPS, {"copies": {"Crew": "two"}}, "'Crew' needs a whole number of copies"),
        (
            STEPS,
            {"clean": "every 4h for 1h"},
            "'B' is too long for any cleaning interval.*--max-lot",
        ),
        (STEPS, {"clean": "daily"}, 'as in "every 72h for 4h"'),
        (STEPS, {"clean": "L9: every 9h for 1h"}, "there is no machine 'L9'"),
        (STEPS, {"max_lot": "8"}, "give it with a unit"),
        (STEPS, {"max_lot": "1s"}, "43,200 tasks are over the limit of 10,000"),
        (STEPS, {"freeze": "L1: A,A"}, "listed twice"),
        (ORDERS, {"lookup": ROUTINGS.replace("Jam,10", "Jam,mix")}, "row 2.*'mix' is no number"),
        (
            ORDERS,
            {"lookup": ROUTINGS, "machines": b"Machine\nF1\nF2"},
            "step 10 of A has no machine",
        ),
        ("Order,Machine,Time,Due,After\nA,L1,1,2,\nB,L2,1,2,A", {}, "share none.*column 'step'"),
    ],
)
def test_faults_are_named(text, options, message):
    with pytest.raises(InputError, match=message):
        table(text, **options)


MOULDS = "Order,Machine,Time,Due,Mould no\nA,L1,4,4,M7\nB,L2,4,4,M7\nC,L2,1,9,M8"


def test_a_mould_on_two_machines_at_once_is_a_doubt_whose_answers_end_it():
    (doubt,) = oasopt.solve(table(MOULDS)).instance.reading.doubts
    assert "has M7 on L1 (A) and on L2 (B) at once" in doubt.text
    as_tool, ignored = (oasopt.solve(table(MOULDS, **each.options)) for each in doubt.choices)
    assert (as_tool.profit, ignored.profit) == (-4, 0)
    assert as_tool.instance.reading.doubts == ignored.instance.reading.doubts == ()


def test_a_mould_is_doubted_in_a_lookup_and_as_the_family_but_only_if_it_clashes():
    lookup = (
        "Product,Machine,Rate (pcs/h),Die\nJam,L1,50,D1\nJam,L2,1,D2\nOil,L2,50,D1\nOil,L1,1,D3"
    )
    assert "has D1 on" in " ".join(oasopt.solve(table(ORDERS, lookup=lookup)).summary())
    family = oasopt.solve(table(MOULDS, setups=b"From,M7,M8\nM7,0,1\nM8,1,0"))
    assert [each.flags for each in family.instance.reading.doubts[0].choices] == [
        '--column "tool=Mould no"',
        "--column tool=",
    ]
    apart = oasopt.solve(table(MOULDS.replace("B,L2", "B,L1")))
    assert "looks like a tool" not in " ".join(apart.summary())


def test_an_order_longer_than_its_window_points_to_lots():
    text = "Order,Machine,Time (h),Due (h)\nA,L1;L2,10,6"
    assert "--max-lot" in oasopt.solve(table(text)).notes[0]
    assert (
        oasopt.solve(table(text, max_lot="5h")).notes,
        oasopt.solve(table(text.replace("10", "5"))).notes,
    ) == ((), ())


RULES = ("--start", "2027-03-01 06:00", "--max-lot", "3h", "--clean", "every 4h for 1h")


@pytest.fixture
def solved(cli):
    Path("orders.csv").write_text(STEPS)
    names = [f"--out=plan.{ending}" for ending in ("csv", "xlsx", "json", "html")]
    status, printed, _ = cli("solve", "orders.csv", *RULES, *names)
    assert status == 0
    return printed


def test_each_plan_has_its_tasks_and_cleanings_and_reads_back(solved, cli):
    plan = json.loads(Path("plan.json").read_text())
    keys = {"id", "step", "lot", "machine", "setup_start", "start", "completion", "tools"}
    assert len(plan["tasks"]) == 5 and all(keys <= task.keys() for task in plan["tasks"])
    assert sorted((t["id"], t["step"], t["lot"] or 0) for t in plan["tasks"])[:3] == [
        ("A", 10, 1),
        ("A", 10, 2),
        ("A", 20, 0),
    ]
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert [row["decision"] for row in rows].count("cleaning") == len(plan["cleanings"]) == 1
    assert sum(float(row["profit"] or 0) for row in rows) == plan["profit"]
    dispatch = [row[2:7] for row in openpyxl.load_workbook("plan.xlsx")["dispatch L3"].values]
    assert dispatch[0] == ("Work", "In all", "Order", "Step", "Lot")
    assert ("Cleaning", "1 hour", "B", 10, 2) in dispatch or (
        "Cleaning",
        "60 minutes",
        "B",
        10,
        2,
    ) in dispatch
    assert all(text in solved for text in ("(cleaning)", "Tasks held up"))
    assert all(
        text in Path("plan.html").read_text()
        for text in ("Load by tool", "Orders of several tasks")
    )
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        checked = json.loads(cli("check", "orders.csv", name, *RULES, "--json")[1])
        assert (checked["feasible"], checked["tasks"]) == (True, plan["tasks"])


def test_a_plan_is_read_by_its_times_however_its_rows_are_sorted(solved, cli):
    header, *rows = Path("plan.csv").read_text().splitlines()
    Path("sorted.csv").write_text("\n".join([header, *rows[::-1]]))
    checked = json.loads(cli("check", "orders.csv", "sorted.csv", *RULES, "--json")[1])
    assert (checked["feasible"], checked["profit"]) == (
        True,
        json.loads(Path("plan.json").read_text())["profit"],
    )


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
@pytest.mark.parametrize(
    ("without", "violation"),
    [
        (("--ignore", "Tool"), "the tool 'Mould' clashes: 'A step 20' on L2 needs it from"),
        (
            ("--ignore", "Wait (h)", "--ignore", "Tool"),
            "'A step 20' on L2 is too early: it begins at",
        ),
        (("--clean", "L1: no"), "a cleaning is missed before 'A step 10' on L1, at"),
    ],
)
def test_check_names_what_the_stated_times_break(cli, without, violation, ending):
    Path("orders.csv").write_text(
        STEPS.replace("L2;L3", "L2").replace("L3,5", "L3,9").replace(",12,", ",3,")
    )
    rules = (*RULES[:4], "--clean", "L1: every 3h for 1h")
    loose = (*RULES[:4], *without) if "--clean" in without else (*rules, *without)
    cli("solve", "orders.csv", *loose, "--out", f"plan.{ending}")
    status, printed, _ = cli("check", "orders.csv", f"plan.{ending}", *rules)
    assert status == 1 and violation in printed


def test_a_plan_without_one_of_its_lots_is_not_feasible(solved, cli):
    lines = Path("plan.csv").read_text().splitlines()
    Path("short.csv").write_text(
        "\n".join(k for k in lines if not k.startswith("B,accepted,L3,10,2"))
    )
    assert (
        "'B' has 2 lots, and the plan only 1" in cli("check", "orders.csv", "short.csv", *RULES)[1]
    )


def test_a_row_of_routings_that_no_order_finds_is_refused_or_doubted():
    with pytest.raises(InputError, match="row 2, column 'Product': the cell is empty"):
        table(ORDERS, lookup=ROUTINGS.replace("Jam,10", ",10"))
    (doubt,) = table(ORDERS, lookup=ROUTINGS + "Oill,20,F2,50,0,\n").reading.doubts
    assert "if it means 'Oil'" in doubt.text
    assert table(ORDERS, lookup=ROUTINGS + "Oil.,10,F2,50,0,\n").reading.doubts
    assert not table(ORDERS, lookup=ROUTINGS + "Oill,10,F2,50,0,\n").reading.doubts


def test_a_wait_on_one_of_a_steps_rows_holds_on_all_its_machines():
    plant = table(ORDERS, lookup=ROUTINGS + "Jam,10,Mixer 2,100,,\n")
    assert plant.machines["Mixer 2"].wait.tolist() == [2]


@pytest.mark.parametrize("header", ["Op", "Op No", "Operation"])
def test_steps_are_known_by_the_usual_headers(header):
    text = STEPS.replace("Order,Step", f"Work order,{header}")
    assert routes(table(text)) == routes(table(STEPS))


def test_steps_are_offered_first_where_a_header_may_name_them():
    with pytest.raises(InputError) as caught:
        table(STEPS.replace("Step", "Seq").replace(",10,L", ",OP10,L").replace(",20,L", ",OP20,L"))
    assert caught.value.questions[0].choices[0].options == {"columns": {"step": "Seq"}}
    with pytest.raises(InputError, match="are they its steps") as caught:
        table(ORDERS, lookup=ROUTINGS.replace("Step", "Sequence"))
    answer = caught.value.questions[0].choices[0].options
    plant = table(ORDERS, lookup=ROUTINGS.replace("Step", "Sequence"), **answer)
    assert plant == table(ORDERS, lookup=ROUTINGS)


def test_an_orders_own_time_is_not_taken_for_each_of_its_steps():
    timed = ORDERS.replace("Due (h)", "Run time (h),Due (h)").replace(",9,", ",30,9,")
    with pytest.raises(InputError, match="one time for several steps"):
        table(timed, lookup=ROUTINGS)


def test_a_next_step_that_the_order_lacks_is_refused():
    orders = ORDERS.replace("hour\n", "hour,Next step\n").replace("50,1\n", "50,1,200\n") + ",10"
    with pytest.raises(InputError, match="has no step 200"):
        table(orders, lookup=ROUTINGS)


def test_what_cannot_run_at_once_is_refused_as_running():
    with pytest.raises(InputError, match="are running and need the tool 'Mould'"):
        table(STEPS, running="L2: A step 0020,L3: B")
    with pytest.raises(InputError, match="two steps of 'A'"):
        table(STEPS, running="L1: A,L2: A")


def test_a_step_that_its_status_takes_out_of_the_middle_is_a_doubt():
    text = "Order,Step,Machine,Run time (h),Status\nA,1,X,1,Open\nA,2,Y,1,{}\nA,3,Z,1,Open"
    held = table(text.format("On hold"), where={"Status!": "On hold"})
    assert "without step 2 of A" in held.reading.doubts[0].text
    assert "without step 2 of A" in table(text.format("Finished")).reading.doubts[0].text


def test_a_lot_has_its_share_of_the_quantity(tmp_path):
    result = oasopt.solve(table(ORDERS, lookup=ROUTINGS, max_lot="2h"), threads=1, iterations=5)
    oasopt.write_plan(result, tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    made = {(row["id"], row["step"], row["Quantity"]) for row in rows}
    assert made == {("A", "10", "200"), ("A", "20", "100"), ("B", "10", "150")}


def test_check_names_a_task_that_its_file_begins_later(cli):
    Path("orders.csv").write_text(STEPS)
    Path("plan.csv").write_text("id,step,machine,setup_start\nB,10,L3,4\n")
    status, out, _ = cli("check", "orders.csv", "plan.csv")
    assert status == 0
    assert "'B' on L3 can begin sooner than the file says" in out
