"""Answers that were saved for one export, used on the next."""

import io
import tomllib
from datetime import datetime
from pathlib import Path

import pytest

import oasopt
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
FOLDER = CASES / "saved-answers"
START = "2027-03-01 06:00"


@pytest.fixture
def saved(cli, monkeypatch):
    def init(name, *flags, typed=""):
        keyboard = io.StringIO(typed)
        keyboard.isatty = lambda: True
        monkeypatch.setattr("sys.stdin", keyboard)
        status, _, errors = cli("init", FOLDER / name, "--start", START, *flags, "--out", "a.toml")
        assert status == 0, errors
        return tomllib.loads(Path("a.toml").read_text("utf-8"))

    return init


def test_leaving_out_a_status_keeps_the_new_ones_but_for_the_finished(saved):
    assert saved("st1.csv", typed="1\n")["where"] == {"Status!": ["On hold"]}
    later = (FOLDER / "st2.csv").read_bytes() + b"I,M1,Finished,2,2027-03-11,300,10\n"
    assert oasopt.read(later, options="a.toml").ids == ("E", "F", "G", "H")


def test_a_header_that_contradicts_a_saved_unit_is_a_question(saved):
    saved("min.csv", "--unit", "processing_time=minutes")
    with pytest.raises(oasopt.InputError) as error:
        oasopt.read(FOLDER / "hours.csv", options="a.toml")
    choices = error.value.questions[0].choices
    books = [
        oasopt.read(FOLDER / "hours.csv", options="a.toml", **each.options) for each in choices
    ]
    assert [(b.processing_time[0], b.calendar.unit) for b in books] == [
        (12, "hours"),
        (12, "minutes"),
    ]


def test_a_unit_that_was_saved_against_its_header_stays(saved):
    saved("hours.csv", "--unit", "processing_time=minutes")
    assert oasopt.read(FOLDER / "hours.csv", options="a.toml").calendar.unit == "minutes"


def test_only_what_was_decided_is_saved(saved):
    habits = {"promise_by": "day", "when_late": "least-delay"}
    assert saved("de1.csv") == {"start": START, "strict": True} | habits
    assert oasopt.read(FOLDER / "de3.csv", options="a.toml").processing_time[0] == 1.25
    assert 'start = "today 06:00"' in Path("a.toml").read_text("utf-8")


def test_a_new_column_stops_the_run_and_one_that_has_gone_is_a_note(saved, tmp_path):
    week = "Order,Run time (h),Due date,{}\nA,2,2027-03-03,{}\nB,2,2027-03-04,{}\n"
    (first := tmp_path / "first.csv").write_text(week.format("Od,Alat", "2027-03-02,4", ",7"))
    options = saved(first, "--column", "release_date=Od", typed="5\n")
    assert options["ignore"] == {"Alat": True}
    with pytest.warns(oasopt.InputWarning, match="saved column 'Od' is no longer there"):
        oasopt.read(week.format("Alat", 4, 7).encode(), options="a.toml")
    with pytest.raises(oasopt.InputError, match="'Novo': it has numbers that vary"):
        oasopt.read(week.format("Novo", 4, 7).encode(), options="a.toml")


def test_each_of_two_columns_with_one_header_can_be_chosen():
    both = {"release_date": "Date", "due_date": "Date"}
    with pytest.raises(oasopt.InputError) as error:
        oasopt.read(FOLDER / "duph.csv", start=START, columns=both)
    answer = error.value.questions[0].choices[0].options["columns"]
    book = oasopt.read(FOLDER / "duph.csv", start=START, columns=both | answer)
    assert (book.release_date[0], book.due_date[0]) == (-6, 90)


@pytest.mark.parametrize(("day", "is_noted"), [(1, False), (4, True)])
def test_a_start_in_the_past_is_a_note(day, is_noted, monkeypatch):
    monkeypatch.setattr("oasopt.formats.plausibility.now", lambda: datetime(2027, 3, day, 20))
    notes = oasopt.read(FOLDER / "hours.csv", start=START).reading.notes
    assert any("is 3 days ago" in note for note in notes) == is_noted
