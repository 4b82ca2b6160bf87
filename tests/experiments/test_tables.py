import json

import pandas as pd
import pytest

import oasopt
from oasopt.experiments import (
    benchmark,
    deviations,
    generate_oas1,
    generate_oas2,
    read_runs,
    table,
    to_latex,
)
from oasopt.experiments.rendering import render


def run(instance, method, profit, upper_bound, seed=0):
    """A line as format 1 stores it."""
    return {
        "format": 1,
        "key": f"{instance}{method}{seed}",
        "instance": f"Dataslack_10orders_{instance}",
        "instance_hash": instance,
        "orders": 10,
        "task": "bound" if profit is None else "solve",
        "method": method,
        "seed": seed,
        "settings": {"time_limit": 10.0},
        "parameters": {},
        "status": "bound" if profit is None else "feasible",
        "profit": profit,
        "upper_bound": upper_bound,
        "seconds": 2.0,
        "sequence": None,
        "error": None,
    }


RUNS = [
    run("Tao1R1_1", "my_vns", 90, 150),
    run("Tao1R1_1", "my_vns", 100, 150, seed=1),
    run("Tao1R1_1", "lagrangian", None, 100),
    run("Tao1R1_1", "lpvi", None, 200),
    run("Tao1R1_1", "milp", None, 125),
    run("Tao3R5_1", "my_vns", 50, 50),
    run("Tao3R5_1", "lpvi", None, 100),
]


def test_deviations_from_each_bound(tmp_path):
    (path := tmp_path / "runs.jsonl").write_text("".join(json.dumps(r) + "\n" for r in RUNS))
    assert read_runs(path) == RUNS
    best = table(path)
    assert best[["tau", "R"]].to_numpy().tolist() == [
        ["0.1", "0.1"],
        ["0.3", "0.5"],
        ["all", "all"],
    ]
    assert best.iloc[2][["max", "mean", "min", "optima", "seconds"]].tolist() == [5, 2.5, 0, 1.5, 2]
    with pytest.warns(oasopt.InputWarning, match="lpvi alone for 1 instance"):
        thesis = table(path, "thesis")
    assert thesis["mean"].tolist() == pytest.approx([24, 50, 37])
    assert "lpvi alone" in thesis.attrs["bound"]
    (reference := tmp_path / "ub.csv").write_text(
        "instance,upper_bound\nDataslack_10orders_Tao3R5_1,200\n"
    )
    with pytest.warns(oasopt.InputWarning, match="left out 2 runs"):
        assert table(path, reference=reference, by=["n"])["mean"].tolist() == [75]
    with pytest.raises(oasopt.InputError, match="--kind"):
        table(path, "assignment")


def test_instances_of_one_name_stay_apart(tmp_path):
    runs = [run("Tao1R1_1", "vns", 90 + k, 100) | {"instance_hash": str(k)} for k in range(4)]
    assert table(runs, by=["n"])[["instances", "max", "min"]].iloc[0].tolist() == pytest.approx(
        [4, 10, 7]
    )
    (reference := tmp_path / "ub.csv").write_text(f"instance,ub\n{runs[0]['instance']},100\n")
    with pytest.raises(oasopt.InputError, match="several instances"):
        table(runs, reference=reference)


def test_failed_runs_are_counted():
    crash = {"task": "solve", "status": "error", "seconds": None}
    runs = [run("Tao1R1_1", "flaky", None, None, seed) | crash for seed in range(1, 5)]
    runs += [run("Tao1R1_1", "flaky", 100, 100), run("Tao1R1_1", "broken", None, None) | crash]
    frame = table(runs, by=["n"])
    assert frame[["method", "optima", "failed"]].to_numpy().tolist() == [
        ["broken", 0, 1],
        ["flaky", 0.2, 4],
    ]
    assert "| broken | 1 | - |" in render(frame, "markdown", "")


def test_every_style():
    frame = table(RUNS, by=["n"])
    assert render(frame, "csv", "").splitlines()[1] == "10,my_vns,2,5,2.5,0,1.5,2,0"
    assert "| 10 | my_vns | 2 | 5.000 |" in render(frame, "markdown", "")
    assert r"{c}{my\_vns}" in render(frame, "latex", "in %")
    assert render(frame, "terminal", "Title").startswith("Title\n")


def test_a_single_method_is_not_bold():
    assert "textbf" not in to_latex(table(RUNS))
    assert "textbf" in to_latex(table([*RUNS, run("Tao1R1_1", "other", 80, 150)]))


BOUNDS = {"lpvi": 200, "milp": 125, "assignment": 110, "lagrangian": 105}


def with_bounds(problem, kinds, **fields):
    runs = [run("x", "vns", 100, 150), *(run("x", kind, None, BOUNDS[kind]) for kind in kinds)]
    return [each | {"instance": "mine", "problem": problem} | fields for each in runs]


@pytest.mark.parametrize("others", [[], ["lagrangian"], list(BOUNDS)])
@pytest.mark.parametrize(
    ("problem", "kinds", "value"),
    [("OAS-2", ["lpvi", "milp"], 125), ("OAS-1", ["assignment"], 110)],
)
def test_the_thesiss_ub_does_not_depend_on_what_else_was_run(problem, kinds, value, others):
    frame = deviations(with_bounds(problem, kinds + others), "thesis")
    assert (frame["bound"].item(), frame.attrs["bound"]) == (value, "the thesis's UB")


@pytest.mark.parametrize(
    ("problem", "kinds"), [("OAS-1", ["lpvi", "milp"]), ("OAS-2", ["assignment"])]
)
def test_the_other_problems_kinds_are_not_the_thesiss_ub(problem, kinds):
    with pytest.raises(oasopt.InputError, match="known for none"):
        table(with_bounds(problem, kinds), "thesis")


def test_runs_that_do_not_tell_their_problem_name_the_kinds_in_the_caption():
    with pytest.warns(oasopt.InputWarning, match="--kind thesis"):
        frame = table(with_bounds(None, BOUNDS), "thesis")
    assert "from lpvi and milp alone" in frame.attrs["caption"]


def test_a_bound_that_was_cut_short_is_marked():
    whole = table(with_bounds("OAS-2", BOUNDS, complete=True), "thesis", by=["n"])
    cut = table(with_bounds("OAS-2", BOUNDS, complete=False), "thesis", by=["n"])
    assert "cut_short" not in whole and "short" not in whole.attrs["caption"]
    assert cut["cut_short"].item() == 1 and "short on 1 of 1 instance" in cut.attrs["caption"]


def test_the_true_error_stands_beside_the_deviation_where_the_optimum_is_known():
    with pytest.warns(oasopt.InputWarning):
        frame = table(
            [*RUNS, run("Tao5R5_1", "my_vns", 10, 30), run("Tao5R5_1", "lpvi", None, 20)], "thesis"
        )
    assert frame["true_error"].tolist() == pytest.approx([5, 0, float("nan"), 2.5], nan_ok=True)
    assert frame["solved"].tolist() == [1, 1, 0, 2]
    assert "Of 2 optimal runs, that bound alone would count 0." in frame.attrs["caption"]


def test_stored_runs_tell_their_problem_and_whether_their_bound_was_cut_short():
    instances = [generate_oas1(6), generate_oas2(6, 0.9)]
    runs = benchmark(instances, ["greedy"], bound="thesis", time_limit=None)
    whole = deviations(runs, "thesis")
    assert whole["bound"].tolist() == pytest.approx(
        [oasopt.bound(each, "thesis", time_limit=None).value for each in instances]
    )
    assert not whole["cut_short"].any()
    runs = benchmark(instances, ["greedy"], kinds=["thesis"], time_limit=0)
    assert deviations(runs, "thesis")["cut_short"].all()


def test_a_frame_can_be_the_reference():
    bounds = pd.DataFrame(
        {"instance": [RUNS[0]["instance"], RUNS[-1]["instance"]], "upper_bound": 200}
    )
    for reference in (bounds, bounds.set_index("instance")):
        assert table(RUNS, reference=reference, by=["n"])["max"].item() == 75


def test_a_reference_that_is_beaten_or_doubled_or_short_is_told_of(tmp_path):
    (reference := tmp_path / "ub.csv").write_text(f"instance,ub\n{RUNS[0]['instance']},95\n")
    with pytest.warns(oasopt.InputWarning) as notes:
        frame = table(RUNS, reference=reference)
    assert any("earns more than the reference's bound" in str(note.message) for note in notes)
    assert "Left out, for want of that bound: 1 instance" in to_latex(frame)
    reference.write_text(f"{reference.read_text()}{RUNS[0]['instance']},500\n")
    with pytest.raises(oasopt.InputError, match="row 3.*another bound"):
        table(RUNS, reference=reference)


def test_a_solved_milp_settles_the_thesiss_ub():
    cut = run("x", "thesis", None, 140) | {"problem": "OAS-2", "complete": False}
    frame = deviations([*with_bounds("OAS-2", ["milp"], complete=True), cut], "thesis")
    assert (frame["bound"].item(), frame["cut_short"].item()) == (125, False)
