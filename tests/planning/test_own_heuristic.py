"""A user's own heuristic, given to `solve`, to `benchmark` and to the command line."""

import json
import sys
import time

import pytest

import oasopt
from oasopt import InputError, Instance
from oasopt.experiments import (
    benchmark,
    generate_oas2,
    plot_time_to_target,
    read_runs,
    spread,
    table,
    to_latex,
    wilcoxon,
)
from tests.unlike_machines import plans, unlike_shop

TRIO = Instance([2, 2, 2], [2, 4, 4], [10, 8, 5], [9, 9, 9], deadline=[9, 9, 4], ids=list("abc"))
MODULE = """
def first(instance, count=1):
    print("thinking")
    return instance.ids[:count]

def rotate(sequence, random, instance):
    return [*sequence[1:], sequence[0]]

def broken(instance):
    return 1 / 0
"""


def test_it_gets_what_it_names_and_its_answer_is_scored():
    def mine(instance, seed, time_limit, initial, depth):
        assert (instance, seed, time_limit, initial.sequence) == (TRIO, 7, 60, ("c",))
        return instance.ids[:depth]

    result = oasopt.solve(TRIO, mine, seed=7, time_limit=60, initial=["c"], parameters={"depth": 1})
    assert (result.method, result.profit, result.status) == ("mine", 10, "feasible")
    assert result.upper_bound >= 18
    assert result.changes.added == ("a",)
    assert oasopt.solve(TRIO, lambda _: ["a", "b"]).status == "optimal"


def test_each_better_report_is_in_the_trace_and_the_best_is_kept():
    stops = []

    def climb(instance, report):
        stops.extend(report(list(ids)) for ids in ("c", "abc", "b", "c", "a", "ab"))
        return ["c"]

    seen = []
    result = oasopt.solve(TRIO, climb, time_limit=None, callback=seen.append)
    assert list(dict.fromkeys(point.profit for point in result.trace)) == [None, 5, 8, 10, 18]
    assert (result.sequence, seen[-1].profit) == (("a", "b"), 18)
    assert stops == [False] * 5 + [True]
    assert "1 infeasible schedule; in the first, order 'c' ends at 6" in result.notes[0]


def test_ctrl_c_keeps_what_was_reported(ctrl_c):
    def endless(instance, report):
        report(["b"])
        ctrl_c()

    result = oasopt.solve(TRIO, endless)
    assert (result.profit, result.interrupted) == (8, True)


def test_an_infeasible_answer_is_invalid_and_no_answer_is_named():
    result = oasopt.solve(TRIO, lambda _: list("abc"))
    assert (result.status, "not feasible" in result.summary()[0]) == ("invalid", True)
    assert oasopt.solve(TRIO, lambda instance, report: None).status == "unknown"
    assert "read as ids" in oasopt.solve(TRIO.replace(ids=None), lambda _: [1, 2]).notes[0]
    with pytest.raises(InputError, match="<lambda> must return the accepted ids"):
        oasopt.solve(TRIO, lambda _: None)
    with pytest.raises(InputError, match="cannot be called.*'depth'"):
        oasopt.solve(TRIO, lambda _: [], parameters={"depth": 1})
    with pytest.raises(InputError, match="cannot be run with --keep-promises"):
        oasopt.solve(TRIO, lambda _: [], initial=["a"], keep_promises=True)


@pytest.mark.parametrize("machines", [1, 2])
@pytest.mark.parametrize("aim", [None, "makespan"])
def test_every_plan_gets_a_true_status_and_bound(machines, aim):
    fields = {"revenue": [0] * 3, "weight": [0] * 3, "mandatory": [1] * 3, "aim": aim}
    for seed in range(4):
        instance = unlike_shop(seed, 3, machines, deadlines=0, **(fields if aim else {}))
        every = sorted(plans(instance), key=lambda plan: plan.profit)
        for plan in (every[0], every[-1]):
            result = oasopt.solve(instance, lambda _, plan=plan: plan.sequences or plan.sequence)
            assert (result.schedule, result.instance) == (plan, instance)
            assert result.upper_bound >= every[-1].profit - 1e-9
            assert result.status == "feasible" or plan.profit == every[-1].profit


def test_a_benchmark_has_its_reports_and_marks_an_overrun():
    def slow(instance, report):
        report({"L0": ["1"]})
        time.sleep(0.3)
        return oasopt.solve(instance, time_limit=None, threads=1)

    shop = unlike_shop(0, 3)
    (run,) = benchmark([shop], [slow], time_limit=0.01, trace=True)
    first, *_, last = (point for point in run["trace"] if point[1] is not None)
    assert first[1] < last[1] and first[0] + 0.3 <= last[0]
    assert oasopt.evaluate(shop, run["sequences"]).profit == run["profit"]
    assert run["overran"] is True

    runs = [run, run | {"key": "", "method": "quick", "seconds": 0.01, "profit": first[1]}]
    for tabulate in (table, spread):
        assert list(tabulate(runs, by=["n"])["overran"]) == [0, 1]
    assert r"\textbf{0.000}" not in to_latex(table(runs, by=["n"]))
    assert "overrun by 1 run of slow" in wilcoxon(runs).attrs["caption"]
    labels = [text.get_text() for text in plot_time_to_target(runs).get_legend().get_texts()]
    assert labels == [" quick", " slow (overran its limit)"]


@pytest.fixture
def with_module(tmp_path, monkeypatch):
    (tmp_path / "my_methods.py").write_text(MODULE)
    oasopt.write(generate_oas2(6), tmp_path / "a.json")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield
    sys.modules.pop("my_methods", None)


def test_the_command_line_takes_module_and_function(cli, with_module, tmp_path):
    status, out, _ = cli(*"solve a.json --method my_methods:first --set count=1 --json".split())
    assert (status, json.loads(out)["sequence"]) == (0, ["1"])
    status, _, _ = cli(
        *"benchmark a.json --method my_methods:first".split(),
        *("--variant", "none: my_methods:first count=0"),
        *("--variant", "a: b: vns neighbourhoods=swap,my_methods:rotate initial=my_methods:first"),
    )
    runs = {run["method"]: run for run in read_runs(tmp_path / "runs.jsonl")}
    assert (runs["my_methods:first"]["sequence"], runs["none"]["sequence"]) == (["1"], [])
    assert runs["a: b"]["parameters"]["neighbourhoods"] == ["swap", "rotate"]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("my_methods:broken", "my_methods.py, line 10: ZeroDivisionError"),
        ("my_methods:second", "has no function second"),
        ("my_methods.first", "name your own as module:function"),
        ("nowhere:first", "cannot import it: ModuleNotFoundError"),
    ],
)
def test_a_fault_in_the_users_code_is_placed(cli, with_module, method, words):
    status, _, errors = cli("solve", "a.json", "--method", method)
    assert (status, words in errors) == (2, True)
