import os
import subprocess
import sys
import time

import pytest

import oasopt
from oasopt.experiments import benchmark, generate_oas2, read_runs

INSTANCES = [generate_oas2(8, number=k) for k in (1, 2, 3)]


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "set").mkdir()
    for instance in INSTANCES:
        oasopt.write(instance, folder / f"{instance.name}.csv")
    return folder


def test_runs_are_recorded_and_a_bad_file_stops_nothing(folder, tmp_path):
    (folder / "broken.txt").write_text("0,1\n0")
    benchmark(
        folder, ["vns"], kinds=["lpvi"], seeds=2, jobs=2, out=(out := tmp_path / "runs.jsonl")
    )
    runs = read_runs(out)
    assert len(runs) == 4 * 3
    assert all("broken.txt" in run["error"] for run in runs if run["instance"] == "broken")
    run = next(r for r in runs if (r["instance"], r["seed"]) == (INSTANCES[0].name, 1))
    assert oasopt.evaluate(INSTANCES[0], run["sequence"]).profit == run["profit"]
    assert run["instance_hash"] == INSTANCES[0].fingerprint()
    assert run["parameters"]["threshold"] == 0.998
    assert "numba" in run["versions"]


@pytest.mark.parametrize("cut", [1, 30, 10_000])
def test_a_half_written_line_is_redone_and_nothing_else(tmp_path, cut):
    out = tmp_path / "runs.jsonl"
    first = benchmark(INSTANCES, ["greedy"], out=out, bound="revenue")
    lines = out.read_bytes().splitlines(keepends=True)
    out.write_bytes(b"".join(lines[:2]) + (lines[2][:-cut] or b'{"for'))
    again = benchmark(INSTANCES, ["greedy"], out=out, bound="revenue")
    assert again[:2] == first[:2]
    assert [run["key"] for run in read_runs(out)] == [run["key"] for run in first]


def test_a_killed_command_resumes(folder, tmp_path):
    out = tmp_path / "runs.jsonl"
    command = [sys.executable, "-m", "oasopt", "benchmark", folder, "--method", "vns"]
    command += ["--seeds", "40", "--jobs", "2", "--out", out]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (out.exists() and out.stat().st_size):
            time.sleep(0.01)
        process.kill()
    before = read_runs(out)
    subprocess.run(command, check=True, capture_output=True)
    after = read_runs(out)
    assert after[: len(before)] == before
    assert len(after) == len({run["key"] for run in after}) == 120


def test_a_users_heuristic_is_checked_scored_and_may_crash():
    def first_only(instance, seed):
        return instance.ids[seed : seed + 1]

    def cheat(instance):
        return instance.ids * 2

    def crash(instance):
        os._exit(1)

    def fail(instance):
        raise ZeroDivisionError("oops")

    runs = benchmark(INSTANCES[:1], [crash, fail, cheat, first_only])
    assert [run["status"] for run in runs] == ["error", "error", "invalid", "feasible"]
    assert "crashed" in runs[0]["error"] and "oops" in runs[1]["error"]
    assert runs[3]["profit"] == INSTANCES[0].revenue[0] < runs[3]["upper_bound"]


def test_a_cluster_without_our_disk_survives_a_killed_worker(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "killed"

    def dies_once(instance):
        if not marker.exists():
            marker.touch()
            os._exit(1)
        return instance.ids[:1]

    def take_the_files_away(done, total, run):
        if run is None:
            folder.rename(tmp_path / "gone")

    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        runs = benchmark(
            folder,
            [dies_once, "greedy"],
            scheduler=cluster.scheduler_address,
            out=tmp_path / "runs.jsonl",
            callback=take_the_files_away,
        )
    assert marker.exists()
    assert [run["error"] for run in runs] == [None] * 6
    assert len(read_runs(tmp_path / "runs.jsonl")) == 6
