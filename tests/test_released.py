"""Files that released versions wrote. Each must open whole in every later one."""

import json
import shutil

import pytest

import oasopt
from oasopt.experiments import read_runs, table
from tests.support import RELEASED

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
FIRST = RELEASED / "6aeae24"
PROFIT = 39_363.75
SECOND = RELEASED / "745b5ba"
PLANT_PROFIT = 40_131.55
THIRD = RELEASED / "3160b7e"


def test_the_instance_is_the_same_in_every_format(tmp_path):
    book = oasopt.read(FIRST / "book.json")
    tables = (FIRST / "orders.csv", FIRST / "setups.csv")
    assert (
        oasopt.read(FIRST / "book.xlsx") == book == oasopt.read(*tables, start="2027-03-01 06:00")
    )
    assert book.fingerprint() == "18c885fa3d159c28"
    assert oasopt.solve(book, time_limit=None).profit == PROFIT
    (copy,) = oasopt.write(book, tmp_path / "book.json")
    assert copy.read_bytes() == (FIRST / "book.json").read_bytes()


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_plans_check_and_warm_start(cli, plan):
    checked = json.loads(cli("check", FIRST / "book.json", FIRST / plan, "--json")[1])
    stored = json.loads((FIRST / "plan.json").read_text())
    assert (checked["profit"], checked["sequence"]) == (PROFIT, stored["sequence"])
    options = ("--initial", FIRST / plan, "--time-limit", 0, "--json")
    fresh = json.loads(cli("solve", FIRST / "book.json", *options)[1])
    assert (fresh["format"], fresh["profit"]) == (1, PROFIT)
    assert fresh.keys() >= stored.keys()
    assert fresh["schedule"][0].keys() >= stored["schedule"][0].keys()


def test_a_finished_benchmark_has_nothing_left_to_do(cli, tmp_path):
    runs = shutil.copy(FIRST / "runs.jsonl", tmp_path)
    recipe = ("--method", "vns", "--method", "auto", "--kind", "lpvi")
    assert cli("benchmark", FIRST / "set", *recipe, "--out", runs)[0] == 0
    assert read_runs(runs) == read_runs(FIRST / "runs.jsonl")
    assert len(read_runs(runs)) == 6
    assert not table(runs).empty


def test_the_plant_is_the_same_in_every_format(tmp_path):
    book = oasopt.read(SECOND / "book.json")
    rules = {"options": SECOND / "plant.toml", "freeze": "SO-5201", "early_setups": True}
    assert oasopt.read(SECOND / "book.xlsx") == book == oasopt.read(SECOND / "orders.csv", **rules)
    assert book.fingerprint() == "d66bdf602c6997c3"
    assert oasopt.solve(book, time_limit=None).profit == pytest.approx(PLANT_PROFIT)
    (copy,) = oasopt.write(book, tmp_path / "book.json")
    assert copy.read_bytes() == (SECOND / "book.json").read_bytes()


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_the_plants_plans_check(cli, plan):
    checked = json.loads(cli("check", SECOND / "book.json", SECOND / plan, "--json")[1])
    assert checked["profit"] == pytest.approx(PLANT_PROFIT)


def test_the_book_with_rules_is_the_same_in_every_format(tmp_path):
    book = oasopt.read(THIRD / "book.json")
    assert oasopt.read(THIRD / "book.xlsx") == book
    (copy,) = oasopt.write(book, tmp_path / "book.json")
    assert copy.read_bytes() == (THIRD / "book.json").read_bytes()


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_its_plans_check(cli, plan):
    checked = json.loads(cli("check", THIRD / "book.json", THIRD / plan, "--json")[1])
    stored = json.loads((THIRD / "plan.json").read_text())
    assert checked["profit"] == pytest.approx(stored["profit"])


def test_the_certificate_proves_what_it_did():
    certificate = json.loads((THIRD / "proof.json").read_text())
    bound, claimed, fault = oasopt.verify(oasopt.read(THIRD / "small.txt"), certificate)
    assert (bound, claimed, fault) == (certificate["bound"], certificate["bound"], None)
