"""Rules on orders in files, and in what is said of a plan."""

import json
import warnings
from datetime import datetime

import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt import Calendar, InputError, InputWarning, Instance

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
HEAD = "Order,Hours,Due (h),Revenue,Penalty per hour"
THREE = Instance([2, 2, 2], [9, 9, 9], [5, 6, 7], [1, 1, 1], ids=["A", "B", "C"])
DAYS = Calendar(datetime(2027, 3, 1, 8), shifts=["Mon-Fri 08:00-16:00"])


def table(more, *cells):
    rows = (f"{name},2,9,100,1,{cell}" for name, cell in zip("ABC", cells, strict=True))
    return "\n".join([f"{HEAD},{more}", *rows]).encode()


@pytest.mark.parametrize(
    ("header", "cells", "field", "value"),
    [
        ("after", ("", "A", '"A, B"'), "precedence", (("A", "B"), ("A", "C"), ("B", "C"))),
        ("Predecessors", ("-", "", "a;b"), "precedence", (("A", "C"), ("B", "C"))),
        ("together", ("kit", "", "Kit"), "together", (("A", "C"),)),
        ("one_of", ("1", "1", ""), "one_of", (("A", "B"),)),
        ("flat_fee", ("5", "", "7"), "flat_fee", (5, 0, 7)),
        ("Fixed late fee (%)", ("5", "0", "7"), "flat_fee", (5, 0, 7)),
        ("no_pause", ("yes", "", "no"), "no_pause", (True, False, False)),
    ],
)
def test_columns_state_rules(header, cells, field, value):
    assert tuple(getattr(oasopt.read(table(header, *cells)), field)) == value


def test_a_penalty_per_order_is_a_flat_fee():
    book = oasopt.read(b"Hours,Due,Value,Penalty (per order)\n1,1,9,4")
    assert (book.flat_fee[0], book.weight[0], book.deadline[0]) == (4, 0, float("inf"))


def test_a_predecessor_that_is_gone_counts_as_done():
    with pytest.warns(InputWarning, match="count as done: Z"):
        assert oasopt.read(table("after", "Z", "A", "")).precedence == (("A", "B"),)


def test_an_order_stands_for_its_lines():
    rows = ["Order,Line no,Hours,Due (h),Revenue,after", "7,1,1,9,5,", "7,2,1,9,5,", "8,1,1,9,5,7"]
    book = oasopt.read("\n".join(rows).encode(), whole_orders=True)
    assert book.together == (("7/1", "7/2"),)
    assert book.precedence == (("7/1", "8/1"), ("7/2", "8/1"))


def test_flags_state_rules(cli, tmp_path):
    (tmp_path / "o.csv").write_text(f"{HEAD}\nA,6,200,100,1\nB,6,200,100,1\nC,10,200,100,1")
    plant = ["--start", "2027-03-05 08:00", "--shifts", "Mon-Fri 08:00-16:00", "--no-pause"]
    assert json.loads(cli("solve", "o.csv", *plant, "--json")[1])["rejected"] == ["C"]
    saturday = ["--overtime", "2027-03-06 06:00..2027-03-06 16:00"]
    assert json.loads(cli("solve", "o.csv", *plant, *saturday, "--json")[1])["rejected"] == []


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_rules_survive_a_file(ending, tmp_path):
    for seed in range(1, 64, 1 if ending == "json" else 5):
        instance = random_ruled_plant(seed).instance
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            oasopt.write(instance, path := tmp_path / f"book.{ending}")
        copy = oasopt.read(path)
        assert ending != "json" or copy == instance
        assert (copy.precedence, copy.together) == (instance.precedence, instance.together)
        assert copy.calendar == instance.calendar
        assert copy.one_of == instance.one_of or any("one_of" in str(n.message) for n in notes)


def test_only_an_instance_with_a_rule_is_format_3(tmp_path):
    unused = THREE.replace(flat_fee=[0, 0, 0], no_pause=[0, 0, 0], precedence=[], together=[["A"]])
    assert unused.fingerprint() == THREE.fingerprint()
    for instance, number in ((unused, 1), (THREE.replace(one_of=[["A", "B"]]), 3)):
        oasopt.write(instance, tmp_path / "book.json")
        assert json.loads((tmp_path / "book.json").read_text())["format"] == number


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"precedence": [("A", "B"), ("B", "C"), ("C", "A")]}, "cycle: .*B before C before A"),
        ({"together": [["A", "B"]], "one_of": [["A", "B"]]}, "group A, B can never be met"),
        ({"precedence": [("A", "Z")]}, "'Z', which is not among the orders"),
        ({"precedence": ["AB"]}, "list of lists of ids"),
    ],
)
def test_rules_that_cannot_hold_are_refused(rules, words):
    with pytest.raises(InputError, match=words):
        THREE.replace(**rules)


@pytest.mark.parametrize(
    ("rules", "order", "words"),
    [
        ({"precedence": [("A", "B")], "deadline": [1, 9, 9]}, "B", "needs A, which cannot fit"),
        ({"together": [["A", "B"]], "deadline": [1, 9, 9]}, "B", "goes together with A, which"),
        ({"one_of": [["A", "B"]]}, "A", "its alternative B is accepted"),
        (
            {"no_pause": [1, 0, 0], "processing_time": [9, 2, 2], "calendar": DAYS},
            "A",
            "cannot pause",
        ),
    ],
)
def test_a_rejection_names_its_rule(rules, order, words):
    reasons = {why.id: why.reason for why in oasopt.solve(THREE.replace(**rules)).rejections}
    assert words in reasons[order]


def test_an_infeasible_instance_names_its_rule():
    clash = THREE.replace(precedence=[("A", "B")], deadline=[9, 3, 9], mandatory=[0, 1, 0])
    assert "but for the precedence" in str(oasopt.solve(clash))


def test_the_cost_of_an_order_includes_what_it_brings():
    book = THREE.replace(precedence=[("A", "B")], due_date=[0, 9, 9], weight=[10, 1, 1])
    why = {why.id: why for why in oasopt.explain(oasopt.solve(book)).rejections}["B"]
    assert why.cost == 9
    assert "includes A, which it brings with it" in why.reason


def test_check_names_each_broken_rule():
    book = THREE.replace(precedence=[("A", "B")], one_of=[["B", "C"]])
    assert oasopt.evaluate(book, ["B", "C"]).violations == (
        "order 'B' needs 'A', which is not accepted",
        "at most one of the orders B, C may be accepted",
    )


def test_the_graph_shows_the_precedence():
    graph = oasopt.OrderGraph(THREE.replace(precedence=[("A", "B")]))
    assert list(graph.precedence().edges) == [("A", "B")]
    assert not graph.follows().has_edge("B", "A")
