import os
import subprocess
import sys

import pytest

from oasopt.runtime import kernel_cache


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


def test_nothing_is_compiled_or_loaded_once_the_clock_runs():
    script = """
import gc, numba, oasopt
from oasopt.experiments import generate_oas1, generate_oas2
def loaded():
    kind = numba.core.registry.CPUDispatcher
    return sum(len(x.overloads) for x in gc.get_objects() if type(x) is kind)
oasopt.solve(oasopt.Instance([1], [1], [1], [1]))
before = loaded()
for instance in (generate_oas2(40, 0.3, 0.3), generate_oas2(40, 0.9, 0.5), generate_oas1(30)):
    oasopt.solve(instance, iterations=2000, threads=1)
print(before > 0, loaded() - before)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "0"], done.stderr


SWAP = """
import numpy as np
from oasopt.runtime import jit
from oasopt.heuristics.thesis.moves import swap
with jit.announcing_compilation():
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
