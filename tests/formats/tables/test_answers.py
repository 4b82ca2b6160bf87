"""Every answer that a question offers must end that question."""

import csv
import io

import pytest

import oasopt
from oasopt.formats.options_file import combined
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
ROLES = {
    "machines.csv": "machines",
    "rates.csv": "lookup",
    "master.xlsx": "lookup",
    "changeovers.csv": "setups",
    "setups.csv": "setups",
}
FOLDERS = sorted(
    {each.parent for name in ("orders.csv", "demand.csv") for each in CASES.rglob(name)}
)
SPELLINGS = {
    "as it is": lambda rows: rows,
    "capitals": lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]],
    "underscores": lambda rows: [[cell.replace(" ", "_") for cell in rows[0]], *rows[1:]],
    "reversed": lambda rows: [*rows[:2], *rows[:1:-1]],
}
PROFITS = {
    "first-machine-lost": 2700,
    "machine-list-spelling": 1900,
    "machine-placeholder": 1900,
    "machine-down-ignored": 1000,
    "machine-capacity-ignored": 1900,
    "daylight-saving": 1900,
    "machine-id-or-name": 1900,
    "machine-type": 2200,
    "rates-by-machine-columns": 1900,
    "machine-rate-or-percent": 2700,
    "machine-dated-windows": 2700,
    "changeover-case-in-shop": 2700,
    "rate-offered-as-time": 1900,
    "lookup-no-offer": 1900,
    "lookup-several-sheets": 1900,
}
OPTIONS = {
    "lookup-id-and-name": {"columns": {"machine": "line_name"}},
    "daylight-saving": {"start": "2027-03-26 06:00", "shifts": "Mon-Fri 06:00-14:00"},
    "machine-type": {"columns": {"machine": "machine_type"}},
}


def respelled(path, spelling):
    data = path.read_bytes()
    if spelling == "as it is" or path.suffix != ".csv" or not data.isascii() or b";" in data:
        return data
    buffer = io.StringIO()
    csv.writer(buffer).writerows(SPELLINGS[spelling](list(csv.reader(data.decode().splitlines()))))
    return buffer.getvalue().encode()


def case(folder, spelling="as it is"):
    """The orders, and the options with the other tables."""
    files = {each.name: respelled(each, spelling) for each in folder.iterdir() if each.is_file()}
    options = {role: files[name] for name, role in ROLES.items() if name in files}
    options |= {"start": "2027-03-01 06:00"} | OPTIONS.get(folder.name, {})
    return files.get("orders.csv") or files["demand.csv"], options


def outcome(orders, options):
    """The instance or the error, and its doubts or its questions."""
    try:
        instance = oasopt.read(orders, **options)
    except oasopt.InputError as error:
        return error, error.questions
    return instance, instance.reading.doubts


def settled(orders, options):
    """After three rounds at most, in which each question gets its likeliest answer."""
    for _ in range(3):
        result, questions = outcome(orders, options)
        for question in questions if isinstance(result, oasopt.InputError) else ():
            options = combined(options, question.choices[0].options)
    return outcome(orders, options)[0]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_each_choice_ends_its_question(folder, spelling):
    orders, options = case(folder, spelling)
    first, questions = outcome(orders, options)
    for question in questions:
        for choice in question.choices:
            result, others = outcome(orders, combined(options, choice.options))
            assert (question.text, question.column) not in [(k.text, k.column) for k in others]
            assert others or not isinstance(result, oasopt.InputError), (choice.flags, result)
        if isinstance(first, oasopt.InputError):  # later questions assume the likeliest answer
            options = combined(options, question.choices[0].options)
    assert not (questions and isinstance(settled(*case(folder, spelling)), oasopt.InputError))


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", PROFITS)
def test_the_likeliest_answers_give_the_right_plan(name, spelling):
    plant = settled(*case(CASES / "tables" / name, spelling))
    assert oasopt.solve(plant, threads=1).profit == PROFITS[name]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_an_order_that_repeats_for_each_component_is_planned_once(spelling):
    plant = settled(*case(CASES / "tables/questions-one-by-one", spelling))
    assert sorted(plant.ids) == ["7100451", "7100612", "7100790"]
    assert oasopt.solve(plant, threads=1).summary()[0] == "No order is late."


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_lookup_names_its_machines_by_the_column_that_is_chosen(spelling):
    plant = settled(*case(CASES / "tables/lookup-id-and-name", spelling))
    assert list(plant.machines) == ["North", "South"]


def test_the_answer_on_a_shared_mould_gives_the_right_plan():
    orders, options = case(CASES / "tables/shared-tool-unnoticed")
    doubt = oasopt.solve(settled(orders, options), threads=1).instance.reading.doubts[0]
    plant = settled(orders, combined(options, doubt.choices[0].options))
    assert oasopt.solve(plant, threads=1, iterations=2000).profit == 1480
