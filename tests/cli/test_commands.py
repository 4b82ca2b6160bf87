import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.support import CASES

ORDERS = """id,processing_time,due_date,revenue,weight,deadline
=A1,2,2,10,1,3
007,3,4,8,1,6
b,3,3,5,1,3
never,9,1,50,1,2
"""


@pytest.fixture(autouse=True)
def orders(cli):
    Path("orders.csv").write_text(ORDERS)


def test_solve_prints_one_json_object(cli):
    status, out, _ = cli("solve", "orders.csv", "--json")
    expected = {"format": 1, "status": "optimal", "profit": 17, "upper_bound": 17, "gap": 0}
    assert status == 0
    assert (
        expected | {"sequence": ["=A1", "007"], "rejected": ["b", "never"]}
    ).items() <= json.loads(out).items()


def test_solve_explains_in_words(cli):
    _, out, _ = cli("solve", "orders.csv", "--explain")
    assert "Profit 17, with 2 of 4 orders accepted" in out
    assert "b: at a price rise of 6, a plan that takes it earns as much; it displaces =A1" in out
    assert "never: cannot fit" in out


def test_infeasible_is_status_1(cli):
    Path("firm.csv").write_text("id,p,due,price,weight,deadline,mandatory\na,2,1,1,1,1,yes\n")
    status, out, _ = cli("solve", "firm.csv", "--json")
    assert (status, json.loads(out)["status"], json.loads(out)["conflict"]) == (
        1,
        "infeasible",
        ["a"],
    )


def test_bound_shows_the_kinds_that_apply(cli):
    bounds = json.loads(cli("bound", "orders.csv", "--json")[1])["bounds"]
    assert list(bounds) == ["lp", "lpvi", "milp", "lagrangian"]
    assert all(entry["value"] >= 17 - 1e-6 for entry in bounds.values())
    assert "Least: 17 (milp)" in cli("bound", "orders.csv", "--kind", "lp", "--kind", "milp")[1]


@pytest.mark.parametrize("plan", ["plan.csv", "plan.tsv", "plan.xlsx", "plan.json"])
def test_a_plan_checks_and_warm_starts(cli, plan):
    assert cli("solve", "orders.csv", "--out", plan)[0] == 0
    status, output, _ = cli("check", "orders.csv", plan)
    assert (status, output.splitlines()[0]) == (0, "Feasible: profit 17 from 2 orders.")
    assert "Profit 17" in cli("solve", "orders.csv", "--initial", plan, "--time-limit", 0)[1]


def test_formulas_stay_text(cli):
    cli("solve", "orders.csv", "--out", "plan.xlsx", "--out", "plan.csv")
    cells = openpyxl.load_workbook("plan.xlsx")["schedule"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=A1", "s"), ("007", "s")]
    assert Path("plan.csv").read_text().splitlines()[1].startswith("'=A1,")


@pytest.mark.parametrize("text", ["007 b", "007,b", "007\nb\n", '["007", "b"]', "id\n007\nb"])
def test_check_names_the_violation(cli, text):
    Path("mine.txt").write_text(text)
    status, out, _ = cli("check", "orders.csv", "mine.txt")
    assert status == 1
    assert "order 'b' ends at 6, after its deadline 3" in out


@pytest.mark.parametrize(
    "content", [None, "", "0,1,0\n0,2\n", ORDERS.replace("10", "ten"), "\x00\x01"]
)
def test_a_bad_file_gets_one_line_and_status_2(cli, content):
    if content is not None:
        Path("bad.csv").write_text(content)
    status, out, errors = cli("solve", "bad.csv", "--json")
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert errors.startswith("error: bad.csv")


@pytest.mark.parametrize(
    "command",
    [
        "solve orders.csv --out ./orders.csv",
        "report orders.csv --out orders.csv",
        "convert orders.csv orders.csv",
        "benchmark . --out orders.csv",
        "solve orders.csv --out nowhere/plan.csv",
        "solve orders.csv --out plan.doc",
        "solve orders.csv --method magic",
        "solve orders.csv --column revenue",
        "solve orders.csv --no-such-option",
        "table orders.csv",
    ],
)
def test_bad_usage_is_status_2_and_harms_nothing(cli, command):
    assert cli(*command.split())[0] == 2
    assert Path("orders.csv").read_text() == ORDERS


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "numba", "pyomo", "pandas", "matplotlib", "networkx"}
    script = f"import sys, oasopt.cli; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("error", [EOFError, OSError, AssertionError])
def test_an_internal_failure_is_not_taken_for_no_schedule(cli, monkeypatch, error):
    def fail(*_, **__):
        raise error("broken")

    monkeypatch.setattr("oasopt.solve", fail)
    status, out, errors = cli("solve", "orders.csv")
    assert (status, out, errors.count("\n")) == (3, "", 1)
    assert f"internal error: {error.__name__}: broken" in errors


def test_a_full_disk_under_one_file_does_not_cost_the_others(cli, monkeypatch, tmp_path):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("openpyxl.Workbook.save", fail)
    cli("generate", "--orders", 5, "--out", "small.txt")
    status, text, errors = cli("solve", "small.txt", "--out", "a.xlsx", "--out", "b.csv")
    assert (status, "Profit" in text, (tmp_path / "b.csv").exists()) == (2, True, True)
    assert "error: a.xlsx: cannot write it: No space left" in errors


@pytest.mark.skipif(
    not os.path.exists("/dev/full"), reason="there is no device that is always full"
)
def test_a_full_disk_under_standard_output_is_said_plainly():
    command = [sys.executable, "-m", "oasopt", "bound", CASES / "false/keep_timestamps_old.json"]
    with open("/dev/full", "w") as full:
        ended = subprocess.run([*command, "--kind", "lp"], stdout=full, stderr=subprocess.PIPE)
    assert ended.returncode == 2
    assert ended.stderr == b"error: cannot write the output: No space left on device\n"
