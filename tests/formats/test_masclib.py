"""ILOG's MaScLib files."""

import csv

import pytest

import oasopt
from tests.support import DATA, needs_data

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
TEXT = """ILOG_CSV_FORMAT,1.0

RESOURCE|NAMES,RESOURCE_ID,SETUP_MATRIX_ID,INITIAL_SETUP_STATE,CAPACITY
RESOURCE|TYPES,int,int,int,int
RESOURCE,0,0,2,1

SETUP_MATRIX|NAMES,SETUP_MATRIX_ID,FROM_STATE,TO_STATE,SETUP_TIME,SETUP_COST
SETUP_MATRIX,0,1,1,0,0
SETUP_MATRIX,0,2,1,4,100

ACTIVITY|NAMES,ACTIVITY_ID,SETUP_STATE,PERFORMED_STATUS
ACTIVITY,7,1,PerformedOrUnperformed
ACTIVITY,8,1,Performed

DUE_DATE|NAMES,ACTIVITY_ID,DUE_TIME,TYPE,EARLINESS_VARIABLE_COST,TARDINESS_VARIABLE_COST
DUE_DATE,8,6,End,1,0.5
DUE_DATE,7,9,End,0,2

MODE|NAMES,ACTIVITY_ID,MODE_COST,PROCESSING_TIME,START_MIN,START_MAX,END_MAX,UNPERFORMED_COST
MODE,7,10,2,0,8,50,1000
MODE,8,20,3,5,47,50,0
"""


def test_every_cost_counts_but_earliness():
    with pytest.warns(oasopt.InputWarning, match="earliness costs are left out"):
        instance = oasopt.read(TEXT.encode())
    # The setup runs before the release, so 8 ends at 8, and 7 at 10.
    assert oasopt.evaluate(instance, ["8"]).profit == -(100 + 20 + 2 * 0.5 + 1000)
    assert oasopt.evaluate(instance, ["8", "7"]).profit == -(100 + 20 + 2 * 0.5 + 10 + 2)
    assert (list(instance.deadline), list(instance.mandatory)) == ([10, 50], [False, True])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("RESOURCE,0,0,2,1", "RESOURCE,0,0,2,2", "line 5.*CAPACITY.*only 1"),
        ("RESOURCE,0,0,2,1", "RESOURCE,0,0,2,1\nRESOURCE,1,0,2,1", "exactly one resource"),
        ("RESOURCE,0,0,2,1", "RESOURCE,0,0,3,1", "no setup from state 3 to 1"),
        ("6,End", "6,Start", "line 16.*TYPE.*only End"),
        ("MODE,8,", "MODE,7,", "second row for the activity 7"),
        ("MODE,8,20,3,5,47,50,0\n", "", "activity 8 needs a MODE"),
        ("MODE,8,20,3,5,47,50,0\n", "MODE,8,20,3", "line 21.*do not match"),
        ("MODE,8,20,3", "MODE,8,20,nan", "PROCESSING_TIME.*'nan' is no number"),
        ("START_MAX", "BREAKABLE", "BREAKABLE.*cannot state"),
        ("1.0\n", "1.0\nPRECEDENCE|NAMES,A,B\nPRECEDENCE,7,8\n", "the table PRECEDENCE"),
    ],
)
def test_what_cannot_be_stated_is_refused_with_its_place(old, new, words):
    with pytest.raises(oasopt.InputError, match=words):
        oasopt.read(TEXT.replace(old, new, 1).encode())


@needs_data
@pytest.mark.parametrize("name", ["NCOS_01", "NCOS_03", "NCOS_05", "STC_NCOS_01"])
def test_the_small_ones_have_their_listed_optima(name):
    values = dict(csv.reader((DATA / "masclib/values.csv").read_text().splitlines()))
    result = oasopt.solve(oasopt.read(DATA / f"masclib/{name}.csv"), time_limit=None)
    assert (result.status, -result.profit) == ("optimal", float(values[name]))
