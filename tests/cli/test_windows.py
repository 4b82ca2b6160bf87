"""What Windows does differently, with mocks."""

import ctypes
import errno
import json
import os
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

import oasopt
from oasopt.core.wording import quoted
from oasopt.experiments import workers
from oasopt.runtime.processes import wait_for_parent

ORDERS = "id,hours,due,revenue\nA,1,5,10\nB,2,6,8\n"


def lock(monkeypatch, method, name):
    """Make a method of Path refuse this file, as Windows does while Excel has it."""
    original = getattr(Path, method)

    def refusing(*arguments, **options):
        if any(isinstance(each, Path) and each.name == name for each in arguments):
            raise PermissionError(errno.EACCES, "Access is denied")
        return original(*arguments, **options)

    monkeypatch.setattr(Path, method, refusing)


def test_a_plan_that_is_open_is_noticed_before_solving(cli, monkeypatch):
    Path("orders.csv").write_text(ORDERS)
    Path("plan.xlsx").write_text("old")
    lock(monkeypatch, "open", "plan.xlsx")
    monkeypatch.setattr(oasopt, "solve", solve := Mock())
    status, _, errors = cli("solve", "orders.csv", "--out", "plan.xlsx")
    assert (status, solve.called) == (2, False)
    assert "plan.xlsx" in errors and "Excel" in errors


def test_a_plan_that_is_opened_meanwhile_is_saved_beside_it(cli, monkeypatch):
    Path("orders.csv").write_text(ORDERS)
    for name in ("plan.csv", "plan-2.csv"):
        Path(name).write_text("old")
    lock(monkeypatch, "replace", "plan.csv")
    status, _, errors = cli("solve", "orders.csv", "--out", "plan.csv", "--out", "plan.json")
    assert status == 0
    assert "Wrote plan-3.csv, since plan.csv is open" in errors
    assert Path("plan.csv").read_text() == Path("plan-2.csv").read_text() == "old"
    assert "accepted" in Path("plan-3.csv").read_text()
    assert json.loads(Path("plan.json").read_text())["profit"] == 18


def test_a_file_that_fails_costs_neither_the_others_nor_the_answer(cli, monkeypatch):
    Path("orders.csv").write_text(ORDERS)
    lock(monkeypatch, "replace", "plan.csv")
    lock(monkeypatch, "replace", "plan-2.csv")
    outputs = ("--out", "plan.csv", "--out", "plan.json")
    status, printed, errors = cli("solve", "orders.csv", *outputs, "--json")
    assert (status, json.loads(printed)["profit"]) == (2, 18)
    assert "cannot replace it" in errors
    assert Path("plan.json").exists()


@pytest.mark.parametrize(
    ("platform", "filename", "status"),
    [("win32", None, 141), ("win32", "a?", 3), ("linux", None, 3)],
)
def test_a_closed_pipe_is_an_invalid_argument(cli, monkeypatch, platform, filename, status):
    failure = OSError(errno.EINVAL, "Invalid argument", filename)
    monkeypatch.setattr(oasopt, "read", Mock(side_effect=failure))
    monkeypatch.setattr("oasopt.cli.sys", Mock(platform=platform))
    monkeypatch.setattr("oasopt.cli.os", Mock(environ={}))
    assert cli("check", "orders.csv", "plan.csv")[0] == status


def test_the_wait_for_workers_has_a_timeout_so_that_ctrl_c_gets_through(monkeypatch):
    monkeypatch.setattr("loky.ProcessPoolExecutor", pool := Mock())
    wait = Mock(side_effect=[Mock(done=()), KeyboardInterrupt])
    monkeypatch.setattr(workers, "wait", wait)
    with pytest.raises(KeyboardInterrupt):
        list(workers.on_processes([Mock()], 1))
    assert all(0 < call.args[1] <= 1 for call in wait.call_args_list)
    pool().shutdown.assert_called_once_with(kill_workers=True)


@pytest.mark.parametrize("handle", [7, None], ids=["alive", "gone"])
def test_a_worker_waits_on_its_parents_handle(monkeypatch, handle):
    system = Mock(**{"OpenProcess.return_value": handle})
    monkeypatch.setattr(ctypes, "WinDLL", lambda _: system, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    wait_for_parent(os.getppid())
    assert system.OpenProcess.call_args.args[2] == os.getppid()
    assert system.WaitForSingleObject.called == bool(handle)


@pytest.mark.parametrize("system", ["nt", "posix"])
def test_hints_use_quotes_that_cmd_knows(monkeypatch, system):
    monkeypatch.setattr("oasopt.core.wording.os", type("os", (), {"name": system}))
    assert quoted("Mon-Fri 06:00-22:00") == '"Mon-Fri 06:00-22:00"'
    assert quoted("hours") == "hours"
