import json

import pytest

import oasopt
from oasopt.experiments import generate_oas2, read_runs, table, threshold_table, variant_table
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


def test_the_preliminary_tables():
    instances = [generate_oas2(10, 0.7)]
    bounds = [oasopt.solve(instances[0]).profit]
    variants = variant_table(instances, bounds)
    assert len(variants) == 20
    assert variants.deviation[37] == threshold_table(instances, bounds).deviation[0.998]
    assert variants.deviation.min() == pytest.approx(0)
