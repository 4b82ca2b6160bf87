"""The aims for orders without revenue, against enumeration, and their gaps in time."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import oasopt
from oasopt.core.names import PLANT_AIMS
from oasopt.core.result import Status
from oasopt.experiments import generate_plant

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
ORDERS = b"Order,Hours,Due (h),SKU\na,2,4,r\nb,1,7,g\nc,3,16,r\nd,2,16,b\ne,1,30,g"
SETUPS = b"(h),r,g,b\nstart,1,0.5,2\nr,0,2,1\ng,1.5,0,x\nb,0.5,3,0"


@pytest.mark.parametrize("present", [None, "g"])
@pytest.mark.parametrize("aim", ["lateness", "changeovers", "makespan"])
def test_each_aim_is_met(aim, present):
    plain = oasopt.read(ORDERS, SETUPS, set_up_for=present)

    def cost(sequence):
        schedule = oasopt.evaluate(plain, sequence)
        if not schedule.feasible:
            return math.inf
        lateness = sum(order.tardiness for order in schedule.orders)
        end = schedule.orders[-1].completion
        changing = math.inf if lateness else end - plain.processing_time.sum()
        return {"lateness": lateness, "changeovers": changing, "makespan": end}[aim]

    least = min(map(cost, itertools.permutations(plain.ids)))
    result = oasopt.solve(oasopt.read(ORDERS, SETUPS, set_up_for=present, aim=aim))
    assert (result.status, -result.profit, cost(result.sequence)) == ("optimal", least, least)


@pytest.mark.parametrize(
    ("aim", "noun"),
    [("lateness", "lateness"), ("changeovers", "changeover time"), ("makespan", "working time")],
)
def test_the_gap_is_said_in_time(aim, noun, tmp_path):
    late = ORDERS.replace(b"b,1,7", b"b,1,1") if aim == "lateness" else ORDERS
    oasopt.write(oasopt.read(late, SETUPS, start="2027-03-01", aim=aim), tmp_path / "a.json")
    result = oasopt.solve(oasopt.read(tmp_path / "a.json"))
    open_ = replace(result, status=Status.FEASIBLE, upper_bound=result.profit + 0.25)
    assert f"can bring the {noun} below" in open_.summary()[1]
    assert "at most 15 minutes" in open_.summary()[1]
    assert replace(open_, upper_bound=0.0).summary()[1].startswith("Nothing is proved")


@pytest.mark.parametrize(
    ("orders", "setups", "aim", "words"),
    [
        (b"Order,Hours,Due,Revenue\na,1,2,3", None, "lateness", "without revenue"),
        (ORDERS, None, "changeovers", "--setups"),
        (b"Order,Hours\na,1", None, "late-orders", "no column for due_date"),
        (ORDERS, SETUPS, "speed", "choose from lateness"),
    ],
)
def test_refusals(orders, setups, aim, words):
    with pytest.raises(oasopt.InputError, match=words):
        oasopt.read(orders, setups, aim=aim)


@pytest.mark.parametrize("aim", PLANT_AIMS)
def test_a_generated_plant_has_its_aim_and_a_plan(aim, cli):
    assert cli("generate", "plant", "--aim", aim, "-n", 30, "--seed", 3, "--out", "p.json")[0] == 0
    plant = oasopt.read("p.json")
    assert plant == generate_plant(30, aim, seed=3) != generate_plant(30, aim, seed=4)
    assert plant.counts_cost == (aim in ("lateness", "changeovers"))
    assert np.isfinite(plant.deadline).all() == (aim in ("on-time", "changeovers"))
    assert {plant.calendar.to_date(due).hour for due in plant.due_date} == {22}
    answer = json.loads(cli("solve", "p.json", "--gap", 0.9, "--json")[1])
    assert answer["status"] in ("optimal", "feasible")
