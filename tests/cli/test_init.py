"""`oasopt init`, and a file's questions on the command line."""

import io
import re
import tomllib
from pathlib import Path

import pytest

import oasopt

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
WEEK = "Order;Time (tunti);Due;Revenue;Currency\nA;2;03/04/2027;9,5;EUR\nB;2;03/04/2027;9;USD\n"


@pytest.fixture
def week(cli):
    Path("week.csv").write_text(WEEK)


@pytest.fixture
def typing(monkeypatch):
    def type_in(text):
        keyboard = io.StringIO(text)
        keyboard.isatty = lambda: True
        monkeypatch.setattr("sys.stdin", keyboard)

    return type_in


def test_solve_prints_all_questions_with_flags_that_settle_them(cli, week):
    status, out, errors = cli("solve", "week.csv")
    assert (status, out) == (2, "")
    assert "4 questions are open" in errors
    answers = re.findall(r"^\d\. .*\n +(--\S+) (\S+)", errors, re.MULTILINE)
    assert cli("solve", "week.csv", *(word for pair in answers for word in pair))[0] == 0


def test_on_a_terminal_it_asks_and_next_week_needs_only_the_options(cli, week, typing):
    typing("minutes\n2027-04-01 06:00\n7\n\n1\n")
    status, _, errors = cli("init", "week.csv")
    assert status == 0
    assert "choose from 1 to 2" in errors
    Path("next.csv").write_text(WEEK.replace("9,5", "1250").replace("03/04", "02/04"))
    instance = oasopt.read("next.csv", options="week.toml")
    assert (instance.ids, instance.calendar.unit) == (("A",), "minutes")
    assert (instance.revenue[0], instance.due_date[0]) == (1250, 18 * 60)


def test_without_a_terminal_the_questions_are_comments_to_take_off(cli, week):
    assert cli("init", "week.csv")[0] == 2
    text = Path("week.toml").read_text("utf-8")
    assert tomllib.loads(text) == {"strict": True, "promise_by": "day", "when_late": "least-delay"}
    Path("week.toml").write_text(re.sub(r"(# week.csv.*\n)# ", r"\1", text), "utf-8")
    assert oasopt.read("week.csv", options="week.toml").ids == ("A",)


def test_an_unanswered_question_writes_nothing(cli, week, typing):
    typing("\n")
    assert cli("init", "week.csv")[0] == 2
    assert not Path("week.toml").exists()


def test_it_keeps_the_flags_and_replaces_no_file(cli):
    Path("in").mkdir()
    Path("a.csv").write_text('Order,Hours,Due,SKU,"x\n= 1",Cost\nA,1,5,r,,1\nB,1,5,s,,2')
    Path("s.csv").write_text("From,To,Hours\n*,*,2")
    flags = ["--setups", "s.csv", "--ignore", "Cost", "--early-setups", "--freeze", "B"]
    assert cli("init", "a.csv", *flags, "--out", "in/a.toml")[0] == 0
    expected = oasopt.read("a.csv", "s.csv", early_setups=True, freeze="B")
    assert oasopt.read("a.csv", options="in/a.toml") == expected
    status, _, errors = cli("init", "a.csv", "--out", "in/a.toml")
    assert (status, "it exists" in errors) == (2, True)
