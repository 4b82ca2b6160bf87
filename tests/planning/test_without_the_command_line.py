import io
import json

import pytest

import oasopt
from oasopt.core.files import NamedBytes
from oasopt.core.rejections import CostedRejection, Rejection
from oasopt.planning import outputs
from oasopt.planning.source import Source
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
PLANT = EXAMPLES / "plant"


def uploaded(name):
    return NamedBytes((PLANT / name).read_bytes(), name)


def test_from_bytes_to_bytes():
    given = {"setups": io.BytesIO(uploaded("changeovers.csv"))}
    instance = Source(uploaded("orders.csv"), uploaded("plant.toml"), given).read()
    assert instance == oasopt.read(PLANT / "orders.csv", options=PLANT / "plant.toml")
    result = oasopt.solve(instance, iterations=50, threads=1)
    for ending in (".csv", ".xlsx", ".json"):
        plan = outputs.content(result, ending)
        assert oasopt.read_plan(plan, instance).sequence == result.sequence
    old = oasopt.read_plan(plan, instance)
    assert oasopt.solve(instance, time_limit=0, initial=old).profit >= result.profit
    assert json.loads(plan)["sequence"] == list(result.sequence)
    assert b"<html" in outputs.content(result, ".html")


def test_an_uploaded_options_file_opens_nothing_on_the_disk(monkeypatch):
    monkeypatch.chdir(PLANT)
    with pytest.raises(oasopt.InputError, match="'changeovers.csv', which was not given"):
        Source(uploaded("orders.csv"), uploaded("plant.toml")).read()


def test_an_error_carries_its_place():
    table = NamedBytes(b"id,hours,due,revenue\nA,1,5,10\nB,2,6,much\n", "week.csv")
    with pytest.raises(oasopt.InputError) as raised:
        oasopt.read(table)
    error = raised.value
    assert (error.file, error.row, error.column) == ("week.csv", 3, "revenue")
    assert str(error) == f"week.csv, row 3, column 'revenue': {error.cause}"


def test_a_copy_keeps_its_reading():
    instance = oasopt.read(b"id,hours,due,revenue\nA,1,5,10\n")
    assert instance.reading.columns
    assert instance.replace(mandatory=[True]).reading == instance.reading


def test_every_rejection_has_a_cost_range():
    proved = Rejection("A", "costs 3", cost=3.0, proved=True)
    assert proved.cost_range == (3, 3)
    assert Rejection("A", "no time").cost_range is None
    assert CostedRejection.of(proved, (1, 5), ())._replace(reason="about 3").cost_range == (1, 5)
