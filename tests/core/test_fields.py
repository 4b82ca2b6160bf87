"""A field or an option is declared once, and everything that handles them walks the records."""

import inspect
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

import oasopt
from oasopt.core.fields import ORDER_FIELDS, FieldKind
from oasopt.formats.options import OPTIONS, Form
from oasopt.formats.options_file import read_options
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
BASE = {
    "processing_time": [4, 3],
    "due_date": [5, 6],
    "revenue": [10, 8],
    "weight": [2, 1],
    "calendar": oasopt.Calendar(datetime(2027, 3, 1), "hours"),
}
VALUES = {
    FieldKind.FLAG: ([True, False], [False, True]),
    FieldKind.LABEL: (["10", "20"], ["10", "30"]),
}


def assert_handled(field, folder):
    values, others = VALUES.get(field.kind, ([7.25, 9.5], [7.25, 11.0]))
    instance = oasopt.Instance(**BASE | {field.name: values})
    assert list(getattr(instance, field.name)) == values

    other = instance.replace(**{field.name: others})
    assert other != instance
    assert other.fingerprint() != instance.fingerprint()
    assert instance.replace(name="copy") == instance

    faults = [values[:1]] if field.kind is FieldKind.LABEL else [values[:1], [np.nan, 1], [1e16, 1]]
    for fault in faults:
        with pytest.raises(oasopt.InputError, match="entries|" + field.name):
            instance.replace(**{field.name: fault}, ids=["1", "2"])

    for ending in ("json", "csv", "xlsx"):
        (path,) = oasopt.write(instance, folder / f"book.{ending}")
        assert oasopt.read(path, start="2027-03-01", time_unit="hours") == instance, ending


# These have a meaning only on a shop's machines, and the tests of tasks cover them.
OF_SEVERAL_STEPS = ("step_of", "wait")
OF_ONE_MACHINE = [field for field in ORDER_FIELDS if field.name not in OF_SEVERAL_STEPS]


@pytest.mark.parametrize("field", OF_ONE_MACHINE, ids=lambda field: field.name)
def test_each_field_is_validated_compared_fingerprinted_read_and_written(field, tmp_path):
    assert_handled(field, tmp_path)


NEW_FIELD = """
import pathlib, sys, warnings
from oasopt.core import fields
new = fields.OrderField("curing", fields.FieldKind[sys.argv[1]])
fields.ORDER_FIELDS += (new,)
fields.MONEY_FIELDS += (new,) * sys.argv[1].startswith("MONEY")

import oasopt, pytest
from tests.core.test_fields import BASE, assert_handled
warnings.simplefilter("ignore")
assert_handled(new, pathlib.Path(sys.argv[2]))
assert oasopt.Instance(**BASE).fingerprint() == sys.argv[3]
from oasopt.core.variants import without_money
is_kept = without_money(oasopt.Instance(**BASE, curing=[1, 2])).curing is not None
assert is_kept != sys.argv[1].startswith("MONEY")
for call in (oasopt.solve, oasopt.bound):
    with pytest.raises(oasopt.InputError, match="cannot state curing"):
        call(oasopt.Instance(**BASE, curing=[1, 2]))
"""


@pytest.mark.parametrize("kind", ["DURATION", "MOMENT", "MONEY", "MONEY_PER_TIME"])
def test_one_record_is_all_that_a_new_field_needs_and_no_solver_ignores_it(kind, tmp_path):
    fingerprint = oasopt.Instance(**BASE).fingerprint()
    command = [sys.executable, "-c", NEW_FIELD, kind, str(tmp_path), fingerprint]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_each_array_of_an_instance_is_a_declared_field():
    instance = oasopt.Instance(**BASE, own_setup=[1, 2])
    arrays = {name for name, value in vars(instance).items() if np.shape(value) == (2,)}
    assert arrays - {"ids", "setup_group", "setup_labels"} <= {f.name for f in ORDER_FIELDS}


SAMPLES = {
    "columns": '{revenue = "Price"}',
    "defaults": "{weight = 1}",
    "units": '{processing_time = "min"}',
    "time_unit": '"hours"',
    "decimal": '","',
    "date_order": '"dmy"',
    "encoding": '"cp1250"',
    "day_ends": '"17:00"',
    "hidden_rows": '"skip"',
    "total_rows": '"skip"',
    "totals_for": '"open"',
    "merged_amounts": '"split"',
    "odd_dates": '"none"',
    "copies": "{Crew = 3}",
    "aim": '"changeovers"',
    "priority": '"High=2"',
    "slower": '"10%"',
    "promise_by": '"day"',
    "when_late": '"fewest"',
    "plan_order": '"rows"',
    "combine": '"sum"',
    "matrix_rows": '"to"',
    "machine_means": '{Mill = "M1,M2"}',
    "time_zone": '"Europe/Berlin"',
    "repeated_rows": '"skip"',
    "sold": '{A = "2027-03-04 14:00"}',
    "decide": '{A = "out"}',
    "day_begins": '"06:00"',
}
BY_FORM = {Form.NUMBER: "1", Form.SWITCH: "true", Form.MAPPING_TO_LISTS: '{Line = "2"}'}


@pytest.mark.parametrize("option", OPTIONS.values(), ids=lambda option: option.name)
def test_each_option_is_an_argument_a_flag_a_key_and_documented(option, cli, tmp_path):
    assert option.name in inspect.signature(oasopt.read).parameters
    assert f"--{option.flag} " in cli("solve", "--help")[1]
    value = SAMPLES.get(option.name) or BY_FORM.get(option.form, '"text"')
    for key in (option.name, option.flag):
        (tmp_path / "plant.toml").write_text(f"{key} = {value}")
        assert list(read_options(tmp_path / "plant.toml")) == [option.name]
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    assert f"--{option.flag}" in manual
