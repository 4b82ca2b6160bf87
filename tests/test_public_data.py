import csv

import pytest

import oasopt
from tests.support import DATA, cesaret, needs_data

pytestmark = needs_data


@pytest.mark.parametrize(
    ("name", "lp", "lpvi"),
    [
        ((50, 1, 1), 548, 533.63),
        ((50, 7, 1), 496, 481.52),
        ((50, 9, 1), 489, 465.00),
        ((100, 1, 1), 1106, 1081.29),
        ((100, 9, 1), 1106, 1069.69),
    ],
)
def test_lp_and_lpvi(name, lp, lpvi):
    instance = oasopt.read(cesaret(*name))
    assert oasopt.bound(instance, "lp", time_limit=None).value == pytest.approx(lp)
    assert oasopt.bound(instance, "lpvi", time_limit=None).value == pytest.approx(lpvi, abs=0.005)


def test_proofs_agree_with_the_reference():
    if not (DATA / "reference.csv").is_file():
        pytest.skip("there is no reference.csv beside the benchmark set")
    with open(DATA / "reference.csv") as file:
        known = {row["instance"]: row for row in csv.DictReader(file)}
    for path in (DATA / "cesaret2012").rglob("*_2[05]orders_*_1.txt"):
        result, row = oasopt.solve(oasopt.read(path), time_limit=None), known[path.stem]
        assert float(row["profit"]) - 1e-4 <= result.profit <= float(row["upper_bound"]) + 1e-4


@pytest.mark.parametrize("number", range(1, 126, 6))
def test_wt40_optima(number):
    optima = (DATA / "orlib/wtopt40.txt").read_text().split()
    result = oasopt.solve(oasopt.read(DATA / "orlib/wt40.txt", number=number), time_limit=None)
    assert (result.status, result.profit) == ("optimal", -int(optima[number - 1]))
