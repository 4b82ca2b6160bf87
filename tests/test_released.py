"""Files that released versions wrote. Each must open whole in every later one."""

import json
import shutil

import pytest

import oasopt
from oasopt.experiments import read_runs, table
from tests.support import RELEASED

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
PROFIT = 39_363.75


def test_the_instance_is_the_same_in_every_format(tmp_path):
    book = oasopt.read(RELEASED / "book.json")
    tables = (RELEASED / "orders.csv", RELEASED / "setups.csv")
    assert (
        oasopt.read(RELEASED / "book.xlsx")
        == book
        == oasopt.read(*tables, start="2027-03-01 06:00")
    )
    assert book.fingerprint() == "18c885fa3d159c28"
    assert oasopt.solve(book, time_limit=None).profit == PROFIT
    (copy,) = oasopt.write(book, tmp_path / "book.json")
    assert copy.read_bytes() == (RELEASED / "book.json").read_bytes()


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_plans_check_and_warm_start(cli, plan):
    checked = json.loads(cli("check", RELEASED / "book.json", RELEASED / plan, "--json")[1])
    stored = json.loads((RELEASED / "plan.json").read_text())
    assert (checked["profit"], checked["sequence"]) == (PROFIT, stored["sequence"])
    options = ("--initial", RELEASED / plan, "--time-limit", 0, "--json")
    fresh = json.loads(cli("solve", RELEASED / "book.json", *options)[1])
    assert (fresh["format"], fresh["profit"]) == (1, PROFIT)
    assert fresh.keys() >= stored.keys()
    assert fresh["schedule"][0].keys() >= stored["schedule"][0].keys()


def test_a_finished_benchmark_has_nothing_left_to_do(cli, tmp_path):
    runs = shutil.copy(RELEASED / "runs.jsonl", tmp_path)
    recipe = ("--method", "vns", "--method", "auto", "--kind", "lpvi")
    assert cli("benchmark", RELEASED / "set", *recipe, "--out", runs)[0] == 0
    assert read_runs(runs) == read_runs(RELEASED / "runs.jsonl")
    assert len(read_runs(runs)) == 6
    assert not table(runs).empty
