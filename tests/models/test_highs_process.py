import os
import subprocess
import sys

import pytest

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.models import highs_channel


@pytest.fixture
def first_on_path(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    return lambda name, code: (tmp_path / name).write_text(code)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("raise ImportError('no HiGHS here')", "exit status 1: ImportError: no HiGHS here"),
        ("import os; os.kill(os.getpid(), 9)", "signal 9.*memory"),
    ],
)
def test_it_inherits_the_path_and_its_death_is_reported(first_on_path, code, cause):
    first_on_path("highspy.py", code)
    with pytest.raises(oasopt.OasError, match=cause):
        oasopt.bound(generate_oas2(4), "lp")


def test_printing_does_not_garble_its_reports(first_on_path):
    first_on_path(
        "sitecustomize.py",
        "import os, sys\n"
        "os.write(1, b'at start-up')\n"
        "sys.addaudithook(lambda event, _: event == 'import' and os.write(1, b'.'))\n",
    )
    instance = generate_oas2(4)
    assert oasopt.bound(instance, "lp").value == pytest.approx(instance.revenue.sum())


def test_export_and_benchmark_are_quiet(tmp_path):
    oasopt.write(generate_oas2(4), tmp_path / "a.json")
    for command in ("export a.json a.lp", "benchmark a.json --kind lp"):
        done = subprocess.run(
            [sys.executable, "-m", "oasopt", *command.split()],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0
        assert "warning" not in (done.stdout + done.stderr).lower()


def test_small_jobs_share_a_process_and_a_dead_one_is_replaced():
    def spare_after_a_job():
        assert oasopt.bound(instance, "lp").value == pytest.approx(instance.revenue.sum())
        return highs_channel._Channel._spare[os.getpid()]._process

    instance = generate_oas2(4)
    first = spare_after_a_job()
    assert spare_after_a_job() is first
    first.kill()
    first.wait()
    assert spare_after_a_job() is not first
