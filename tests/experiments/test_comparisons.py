"""What referees ask for, on runs whose right answers are worked out by hand."""

import json
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import oasopt
from oasopt import experiments
from oasopt.experiments.significance import holm


def run(instance, method, profit, seed=0, seconds=1.0, **more):
    """Every bound is 100, so the deviation is 100 less the profit."""
    record = {"format": 1, "key": f"{instance} {method} {seed}", "task": "solve", "orders": 10}
    record |= {"instance": f"i{instance}", "instance_hash": f"h{instance}", "method": method}
    record |= {"seed": seed, "settings": {}, "parameters": {}, "seconds": seconds}
    status = "error" if profit is None else "feasible"
    return record | {"status": status, "profit": profit, "upper_bound": 100.0, **more}


def steps(plot, runs, **options):
    """By label, the points at which each line rises, and its last height."""
    ax = plot(runs, Figure().add_subplot(), **options)
    ax.figure.draw_without_rendering()
    labels = [text.get_text().strip() for text in ax.get_legend().get_texts()]
    return {
        label: (pytest.approx(list(line.get_xdata()[1:-1])), line.get_ydata()[-1])
        for label, line in zip(labels, ax.lines, strict=True)
    }


def test_the_spread_is_over_the_seeds_of_each_instance():
    profits = {0: (99, 97, 95), 1: (90, 90, 90)}
    runs = [run(k, "a", each, seed) for k in profits for seed, each in enumerate(profits[k])]
    (row,) = experiments.spread(runs, by=["n"]).to_dict("records")
    assert [row[name] for name in ("seeds", "best", "mean", "worst", "sd")] == pytest.approx(
        [3, 5.5, 6.5, 7.5, 1]
    )


def test_wilcoxon_pairs_instances_and_corrects_for_the_pairs():
    runs = []
    for k in range(6):
        runs += [run(k, "a", 99.0), run(k, "b", 98.0 - k), run(k, "c", 99.0 + 1e-13)]
        runs += [run(k, "b", 98.0 - k, seed=1)]
    frame = experiments.wilcoxon([*runs, run(9, "a", 50.0)])
    # Six wins of six have a chance of 2 in 64.
    assert frame.loc[:, :"p_holm"].to_numpy().tolist() == [
        ["a", "b", 6, 6, 0, 0, pytest.approx(1 / 32), pytest.approx(3 / 32)],
        ["a", "c", 6, 0, 6, 0, 1, 1],
        ["b", "c", 6, 0, 0, 6, pytest.approx(1 / 32), pytest.approx(3 / 32)],
    ]
    with pytest.raises(oasopt.InputError, match="two methods"):
        experiments.wilcoxon(runs[:1])


def test_the_lead_has_its_paired_interval():
    runs = [run(k, "a", 99.0) for k in range(4)]
    runs += [run(k, "b", profit) for k, profit in enumerate((98.0, 97.0, 96.0, None))]
    # Leads of 1, 2 and 3 have a standard error of 0.5774, and t is 4.303 at 95% and 2.920 at 90%.
    for confidence, half_width in ((0.95, 2.4841), (0.9, 1.6859)):
        lead = experiments.wilcoxon(runs, confidence=confidence).loc[0, "lead":].tolist()
        assert lead == pytest.approx([2, 2 - half_width, 2 + half_width], abs=1e-4)
    alone = experiments.wilcoxon(runs[:1] + runs[4:5]).loc[0]
    assert (alone["lead"], math.isnan(alone["lead_low"])) == (1, True)


def test_friedman_ranks_the_methods_on_the_instances_that_all_ran(cli, tmp_path):
    profits = [(90, 99, 95), (90, 99, 95), (None, 99, 95), (90, 95, 99)]
    runs = [run(k, m, p) for k, row in enumerate(profits) for m, p in zip("abc", row, strict=True)]
    frame = experiments.friedman([*runs, run(9, "a", 100.0)])
    assert frame[["method", "instances", "mean_rank"]].to_numpy().tolist() == [
        ["b", 4, 1.25],
        ["c", 4, 1.75],
        ["a", 4, 3],
    ]
    # The rank sums 5, 7 and 12 give 12 / 48 * 218 - 48, on two degrees of freedom.
    assert frame.loc[0, ["statistic", "p"]].tolist() == pytest.approx([6.5, math.exp(-3.25)])
    assert "not all methods ran there: 1 instance" in frame.attrs["caption"]
    assert r"\textbf{1.250} & 1.750 & 3.000" in experiments.to_latex(frame)
    ties = experiments.friedman([run(0, m, 99.0 + k * 1e-13) for k, m in enumerate("abc")])
    assert (list(ties["mean_rank"]), ties.loc[0, "p"]) == ([2, 2, 2], 1)
    with pytest.raises(oasopt.InputError, match="three methods"):
        experiments.friedman(runs[:2])
    (tmp_path / "runs.jsonl").write_text("".join(json.dumps(each) + "\n" for each in runs))
    assert "p = 0.0388" in cli("table", "runs.jsonl", "--show", "friedman")[1]


def test_a_cost_above_a_bound_of_zero_counts_in_full():
    runs = [run(0, "a", 0.0, upper_bound=0.0), run(0, "b", -5.0, upper_bound=0.0)]
    assert list(experiments.table(runs, by=["n"])["mean"]) == [0, 100]
    assert experiments.wilcoxon(runs).loc[0, "lead"] == 100


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_method_that_fails_wins_nothing():
    runs = [run(0, "a", 100.0), run(0, "a", None, seed=1), run(0, "b", 90.0), run(0, "b", 90.0, 1)]
    assert experiments.wilcoxon(runs).loc[0, ["wins", "losses"]].tolist() == [0, 1]
    assert steps(experiments.plot_performance_profile, runs) == {"a": ([], 0), "b": ([1], 1)}
    latex = experiments.to_latex(
        experiments.table(runs, by=["n"])[["n", "method", "mean", "failed"]]
    )
    assert r"10 & 0.000 & 1 & \textbf{10.000} & 0 \\" in latex


def test_the_profile_of_profits_and_of_seconds():
    runs = [run(0, "_a", 100.0), run(0, "$b^$", 100.0, seconds=4), run(1, "_a", 72.0)]
    runs.append(run(1, "$b^$", 80.0))
    plot = experiments.plot_performance_profile
    assert steps(plot, runs) == {"_a": ([1, 1.1], 1), "$b^$": ([1, 1], 1)}
    assert steps(plot, runs, measure="seconds") == {"_a": ([1], 0.5), "$b^$": ([4], 0.5)}


def test_time_to_target_reads_the_traces():
    trace = [[0.0, None, 100], [0.5, 89.5, 100], [2.0, 90.0, 100], [9.0, 90.0, 100]]
    runs = [run(0, "a", 90.0, trace=trace), run(0, "a", 89.5, 1, trace=trace[:2])]
    plot = experiments.plot_time_to_target
    assert steps(plot, runs) == {"a": ([2], 0.5)}
    assert steps(plot, runs, within=0.01) == {"a": ([0.5, 0.5], 1)}
    with pytest.warns(oasopt.InputWarning, match="without a trace, 1 run"):
        assert steps(plot, [*runs, run(0, "b", 90.0, seconds=3)])["b"] == ([3], 1)


def test_latex_has_the_methods_side_by_side_and_no_path(cli, tmp_path):
    runs = [
        run(0, "a_1", 99.0, seconds=2.0),
        run(0, "b", 98.0),
        run(1, "a_1", 97.0),
        run(1, "b", 97.0),
    ]
    (file := tmp_path / "runs.jsonl").write_text("".join(json.dumps(r) + "\n" for r in runs))
    (reference := tmp_path / "ub.csv").write_text("instance,upper_bound\ni0,100\ni1,100\n")
    latex = cli("table", file, "--reference", reference, "--by", "n", "--format", "latex")[1]
    assert latex.splitlines()[2:-2] == [
        r"\caption{Deviation in \% from the reference's bound.}",
        r"\begin{tabular}{rrrrrrrrrrr}",
        r"\toprule",
        r" & \multicolumn{5}{c}{a\_1} & \multicolumn{5}{c}{b} \\",
        r"\cmidrule(lr){2-6} \cmidrule(lr){7-11}",
        r"n & max & mean & min & optima & seconds & max & mean & min & optima & seconds \\",
        r"\midrule",
        r"10 & \textbf{3.000} & \textbf{2.000} & \textbf{1.000} & 0 & 1.500"
        r" & \textbf{3.000} & 2.500 & 2.000 & 0 & \textbf{1.000} \\",
        r"\bottomrule",
    ]

    plots = ("--profile", tmp_path / "p.png", "--time-to-target", tmp_path / "t.pdf")
    status, out, _ = cli("table", file, "--show", "wilcoxon", *plots, "--within", "1%")
    assert (status, out.split()[-11:-3]) == (0, ["a_1", "b", "2", "1", "1", "0", "1", "1"])
    assert (tmp_path / "p.png").read_bytes()[1:4] == b"PNG"
    assert (tmp_path / "t.pdf").read_bytes()[1:4] == b"PDF"
    assert math.isnan(experiments.spread(file).sd[0])
    assert " sd" in cli("table", file, "--show", "spread")[1]
    assert "must end in" in cli("table", file, "--profile", tmp_path / "p.gif")[2]
