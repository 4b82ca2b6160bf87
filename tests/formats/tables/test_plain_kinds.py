"""One small table for each thing that real exports do. Each profit comes from enumeration."""

import json
import shlex

import pytest

import oasopt
from tests.support import CASES

S = '--start "2027-03-15 06:00"'
pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")


@pytest.fixture
def solve(cli, monkeypatch):
    def run(file, options=""):
        monkeypatch.chdir((CASES / file).parent)
        status, out, errors = cli("solve", CASES / file, *shlex.split(options), "--json")
        return status, json.loads(out) if out else None, errors

    return run


@pytest.mark.parametrize(
    ("file", "options", "profit"),
    [
        ("subtotal-rows/orders.csv", "", 3400),
        ("merged-cells/due.xlsx", S, 5200),
        ("merged-cells/family.xlsx", "", 3987.5),
        ("xls-percent/orders.xls", "", 5466.6),
        ("placeholder-dates/1900.csv", S, 3602.5),
        ("placeholder-dates/1753.csv", S, 3452.5),
        ("placeholder-dates/0001.csv", S, 3602.5),
        ("time-column/orders.csv", S, 3450),
        ("matrix-to-from/orders.csv", "--setups setups.csv", 3485),
        ("foreign-units/de.csv", S, 2462.5),
        ("foreign-units/tr.csv", S, 2330),
        ("foreign-units/pt.csv", S, 4322.5),
        ("open-quantity/quantity.csv", "", 3797.5),
        ("open-quantity/status.csv", "", 4200),
        ("cost-and-per/price.csv", "", 3969),
        ("cost-and-per/time.csv", "", 3047.5),
        ("cost-and-per/each.csv", "", 9262.5),
        ("numeric-dates/orders.csv", S, 5755),
        ("kg-weight/before.csv", "", 3410),
        ("kg-weight/short.csv", "", 3440),
        ("order-lines/orders.csv", "", 5680),
        ("order-lines/line.csv", "", 3497.5),
        ("wildcard-setups/orders.csv", "--setups setups.csv", 4993.75),
        ("attribute-setups/orders.csv", "--setups setups.csv", 5251.25),
        ("code-page/orders.csv", "", 3552.5),
        ("erp-report-files/html.xls", "", 4935),
        ("erp-report-files/xml.xls", "", 3850),
        ("erp-report-files/list.txt", "", 3395),
        ("date-and-money-text/dates.csv", S, 3960),
        ("date-and-money-text/reais.csv", "", 6742),
        ("two-row-header/orders.csv", S, 3010),
        ("yes-no-matrix/orders.csv", "--setups allowed.csv", 4735),
        ("foreign-headers/de.csv", S, 4485),
        ("foreign-headers/es.csv", S, 6017.5),
        ("foreign-headers/fr.csv", S, 4630),
        ("foreign-headers/pt.csv", S, 5900),
        ("foreign-units/de.csv", f'{S} --column "weight=Strafe pro Tag"', 2462.5),
        ("foreign-units/tr.csv", f'{S} --column "processing_time=Süre (dk)"', 2330),
        ("code-page/orders.csv", '--column "id=Nº do pedido"', 3552.5),
        ("hidden-rows/orders.xlsx", "--where Site=North", 4940),
        ("hidden-rows/orders.xlsx", "--hidden-rows skip", 4940),
        ("hidden-rows/orders.xlsx", "--hidden-rows keep", 5530),
        ("currency-column/orders.csv", "--where Currency=EUR", 3885),
        ("flat-late-fee/once.csv", "", 3670),
        ("flat-late-fee/header.csv", "", 3650),
        ("flat-late-fee/once.csv", "--column weight=", 2440),
        ("flat-late-fee/header.csv", "--column weight=", 2950),
        ("date-and-money-text/minus.csv", "--where Mandatory=no", 5470),
    ],
)
def test_the_profit_is_right(solve, file, options, profit):
    status, answer, errors = solve(file, options)
    assert status == 0, errors
    assert answer["profit"] == pytest.approx(profit)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("hidden-rows/orders.xlsx", ["2 hidden rows", "--hidden-rows skip"]),
        ("currency-column/orders.csv", ["EUR, USD", "--where Currency=EUR"]),
        ("date-and-money-text/minus.csv", ["row 3", "negative"]),
        ("workbooks/uncomputed.xlsx", ["open the workbook and save it"]),
    ],
)
def test_it_is_refused_by_name(solve, file, words):
    status, _, errors = solve(file, S)
    assert status == 2
    assert all(word in errors for word in words), errors


@pytest.mark.parametrize(
    ("file", "field", "values"),
    [
        ("percent.ods", "weight", [20 / 24, 40 / 24]),
        ("hidden-sheet.xlsx", "ids", ["A", "B"]),
        ("24-hours.xlsx", "processing_time", [24]),
        ("1904.xlsx", "due_date", [30]),
        ("unit-in-format.xlsx", "processing_time", [1.5, 0.75]),
        ("padded-ids.xlsx", "ids", ["00007", "00012"]),
    ],
)
def test_what_a_workbook_says_beside_its_values(file, field, values):
    instance = oasopt.read(CASES / "workbooks" / file, start="2027-03-01 06:00")
    hours = 1 / 60 if instance.calendar.unit == "minutes" else 1
    found = getattr(instance, field)
    found = list(found) if field == "ids" else list(found * hours)
    assert all(any(each == pytest.approx(value) for each in found) for value in values), found
