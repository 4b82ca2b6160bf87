import os
import subprocess
import sys
import time
import types

import pytest

from oasopt.runtime import jit, kernel_cache
from oasopt.runtime.clock import Clock


def test_the_cache_key_covers_callees_in_other_files():
    sources = kernel_cache.sources("oasopt.bounds.order_paths.relaxation", {})
    assert {
        "oasopt.runtime.lanes",
        "oasopt.bounds.dual.quadratic",
        "oasopt.core.rules",
        "oasopt.bounds.tuning",
    } <= set(sources)


def test_compiling_is_announced_and_works_with_no_cache_folder(tmp_path):
    (blocked := tmp_path / "file").write_text("")
    script = f"""
import tempfile
tempfile.tempdir = {str(blocked)!r}
import oasopt
from oasopt.runtime import kernel_cache
assert kernel_cache.cache_folder("oasopt.heuristics.thesis.solutions") is None
print(oasopt.solve(oasopt.Instance([1], [1], [3], [1]), "greedy", bound="revenue").profit)
"""
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    if sys.platform == "win32":
        script = script.replace("assert kernel", "kernel")
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | folders, capture_output=True, text=True
    )
    assert done.stdout.strip() == "3.0", done.stderr
    assert "compiling" in done.stderr or sys.platform == "win32"


def test_compiling_is_off_the_clock():
    clock, seen = Clock(None), []

    def look():
        for _ in range(2):
            seen.append(clock.elapsed)
            time.sleep(0.01)

    doubled = jit.kernel(lambda x: 2 * x)
    doubled._cache = types.SimpleNamespace(
        load_overload=lambda *_: look(), save_overload=lambda *_: None
    )
    assert doubled(4) == 8
    time.sleep(0.01)
    assert seen[0] == seen[1] < clock.elapsed


def test_the_kernels_compiled_ahead_are_those_that_solves_call():
    script = """
import gc, numba, oasopt
from oasopt.experiments import generate_book, generate_oas2
from oasopt.solver.warm_up import GROUPS
def loaded():
    kind = numba.core.registry.CPUDispatcher
    kernels = [x for x in gc.get_objects() if type(x) is kind and "compile" in vars(x)]
    return {(x.__name__, signature) for x in kernels for signature in x.overloads}
for call in GROUPS.values():
    call()
before = loaded()
for instance in (generate_oas2(40, 0.9, 0.5), generate_book(60)):
    oasopt.solve(instance, iterations=1000, threads=1)
print(len(before) > 10, *(name for name, _ in loaded() - before))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["True"], done.stderr


GROUPS = """
import os, sys, time
from oasopt.runtime import jit, precompile
def work(name):
    time.sleep(0.5)
    jit.announce_compiling()  # as a kernel that is not in the cache does
    if name == "fatal" and __name__ == "__main__":
        os._exit(1)
    with open("log", "a") as log:
        print(name, file=log)
GROUPS = {name: lambda name=name: work(name) for name in ("a", "b", "c", "fatal", "d")}
if __name__ == "__main__":
    precompile.compile_unclaimed("groups", GROUPS)
"""


def test_each_group_is_compiled_once_even_if_a_helper_dies(tmp_path):
    (tmp_path / "groups.py").write_text(GROUPS)
    command = [
        sys.executable,
        "-c",
        "from groups import *; precompile.precompile('groups', GROUPS)",
    ]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, later = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert sorted((tmp_path / "log").read_text().split()) == ["a", "b", "c", "d", "fatal"]
    assert all(f"{done} of 5" in first.stderr for done in range(1, 6))
    assert first.stderr.count("is compiling") == 1
    assert (later.returncode, later.stderr) == (0, "")


SWAP = """
import numpy as np
from oasopt.heuristics.thesis.moves import swap
swap(vector := np.arange(3), 0, 2)
print(*vector)
"""


def start_kernel(folder, prelude=""):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", prelude + SWAP], env=environment, **pipes)


def compiled(process):
    out, errors = process.communicate()
    assert out == "2 1 0\n", errors
    return "compiling" in errors


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda b: b[: len(b) // 2], lambda b: b[:2000] + bytes(64) + b[2064:]],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_cache_is_mended_by_processes_that_start_at_once(tmp_path, damage):
    assert compiled(start_kernel(tmp_path))
    (entry,) = tmp_path.rglob("*.nbc")
    entry.write_bytes(damage(entry.read_bytes()))
    assert any([compiled(process) for process in [start_kernel(tmp_path) for _ in "12"]])  # noqa: C419
    assert not compiled(start_kernel(tmp_path))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_full_disk_costs_only_the_cache(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert compiled(start_kernel(tmp_path, f"import sys; sys.dont_write_bytecode = True; {full}"))
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize(
    "change",
    [
        "del core.compiler.CompileResult._reduce",
        "del core.compiler.CompileResult._rebuild",
        "core.runtime.rtsys = None",
        "core.caching.NullCache = type('Another', (core.caching.NullCache,), {})",
    ],
)
def test_a_change_in_numbas_private_api_costs_only_the_cache(tmp_path, change):
    if "_rebuild" in change:
        assert compiled(start_kernel(tmp_path))
    prelude = f"from numba import core; import numba.core.runtime; {change}"
    out, errors = start_kernel(tmp_path, prelude).communicate()
    assert out == "2 1 0\n", errors
    assert errors.count("cannot store compiled kernels") == 1
