"""Labelled variants, lists of seeds, files of many instances, and traces."""

from functools import partial

import pytest

import oasopt
from oasopt.experiments import benchmark, generate_oas2, read_runs, table

INSTANCE = generate_oas2(10, 0.5, 0.5, seed=1)
QUICK = {"bound": "revenue", "time_limit": None}


def first(instance, count=1):
    return [instance.ids[order] for order in instance.due_date.argsort()[:count]]


def test_each_variant_is_the_solve_that_it_states(tmp_path):
    def backwards(sequence, _):
        return sequence[::-1]

    variants = {
        "from greedy": {"method": "vns", "parameters": {"patience": 1}},
        "from the LP": {"method": "vns", "parameters": {"patience": 1}, "initial": "lpvi"},
        "from mine": {"method": "greedy", "initial": first},
        "my move": {"method": "vns", "parameters": {"neighbourhoods": ["swap", backwards]}},
        "nothing": {"method": first, "parameters": {"count": 0}},
    }
    options = {"variants": variants, "seeds": [7, 3], "out": tmp_path / "runs.jsonl", **QUICK}
    runs = benchmark(INSTANCE, ["tabu"], parameters={"tenure": 2}, **options)
    labels = ["tabu", *variants]
    assert [(run["method"], run["seed"]) for run in runs] == [
        (m, s) for m in labels for s in (7, 3)
    ]
    for run in runs[2:-2]:
        own = dict(variants[run["method"]])
        own |= {"initial": first(INSTANCE)} if own.get("initial") is first else {}
        alone = oasopt.solve(INSTANCE, seed=run["seed"], **own, **QUICK)
        assert run["sequence"] == list(alone.sequence), run["method"]
    assert runs[-1]["sequence"] == []
    assert sorted(table(runs, by=["n"]).method) == sorted(labels)

    written = options["out"].read_bytes()
    benchmark(INSTANCE, ["tabu"], parameters={"tenure": 2}, **options)
    assert options["out"].read_bytes() == written
    variants["my move"]["parameters"]["neighbourhoods"][1] = lambda sequence, _: sequence
    benchmark(INSTANCE, **options)
    assert len(read_runs(options["out"])) == len(runs) + 2


def test_two_partials_are_told_apart():
    runs = benchmark(INSTANCE, [partial(first, count=0), partial(first, count=1)], **QUICK)
    assert [(run["method"], len(run["sequence"])) for run in runs] == [
        ("first(count=0)", 0),
        ("first(count=1)", 1),
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"variants": {"a": "vns"}}, "variant 'a': it must be a mapping"),
        ({"variants": {"a": {"method": "vns", "start": "lpvi"}}}, "unknown key 'start'"),
        ({"variants": {"a": {"method": "vns", "initial": "lp"}}}, "unknown start 'lp'"),
        ({"variants": {"a": {"method": "tabu", "parameters": {"x": 1}}}}, "unknown parameter"),
        ({"variants": {"a": {"method": first, "parameters": {"x": 1}}}}, "first got an unexp"),
        ({"variants": {"a": {"method": first, "initial": "lpvi"}}}, "only our methods"),
        ({"variants": {"vns": {"method": "tabu"}}, "methods": ["vns"]}, "two methods are named"),
        ({"seeds": []}, "at least one"),
        ({"seeds": [1, -1]}, "a seed must be"),
    ],
)
def test_a_fault_is_refused_before_any_run(options, words, tmp_path):
    with pytest.raises(oasopt.InputError, match=words):
        benchmark(INSTANCE, out=tmp_path / "runs.jsonl", **options)
    assert not list(tmp_path.iterdir())


def test_the_command_takes_variants_seeds_and_a_file_of_many(cli, tmp_path):
    (many := tmp_path / "wt2.txt").write_text("2 3 1 1 0 0\n4 5 1 1 0 0\n6 7 1 1 0 0\n")
    out = tmp_path / "runs.jsonl"
    recipe = ("--variant", "a: b: vns initial=lpvi patience=5", "--seeds", "4,2", "--size", 2)
    assert cli("benchmark", many, *recipe, "--out", out)[0] == 0
    runs = read_runs(out)
    assert [(run["instance"], run["seed"], run["profit"]) for run in runs] == [
        (f"wt2_{number}", seed, -cost)
        for number, cost in ((1, 7), (2, 13), (3, 19))
        for seed in (4, 2)
    ]
    assert {(r["method"], r["settings"]["initial"], r["parameters"]["patience"]) for r in runs} == {
        ("a: b", "lpvi", 5)
    }
    assert "LABEL: METHOD" in cli("benchmark", many, "--variant", "vns", "--out", out)[2]


def test_a_trace_that_was_not_kept_is_made_up_for_and_the_run_counts_once(tmp_path):
    options = {"out": tmp_path / "runs.jsonl", **QUICK}
    assert all("trace" not in run for run in benchmark(INSTANCE, ["vns", first], **options))
    runs = benchmark(INSTANCE, ["vns", first], trace=True, **options)
    assert runs == read_runs(options["out"]) == benchmark(INSTANCE, ["vns", first], **options)
    for run in runs:
        assert run["trace"][-1][:2] == [pytest.approx(run["seconds"]), run["profit"]]
