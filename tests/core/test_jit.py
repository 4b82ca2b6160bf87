import os
import subprocess
import sys

from oasopt.core import jit


def test_the_cache_key_covers_callees_in_other_files():
    sources = jit._sources("oasopt.bounds.paths", {})
    assert {"oasopt.bounds.lanes", "oasopt.bounds.quadratic", "oasopt.core.timing"} <= set(sources)


def test_compiling_is_announced_and_works_with_no_cache_folder(tmp_path):
    (blocked := tmp_path / "file").write_text("")
    script = f"""
import tempfile
tempfile.tempdir = {str(blocked)!r}
import oasopt
from oasopt.core import jit
assert jit._cache_folder("oasopt.heuristics.plans") is None
print(oasopt.solve(oasopt.Instance([1], [1], [3], [1]), "greedy", bound="revenue").profit)
"""
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    if sys.platform == "win32":
        script = script.replace("assert jit", "jit")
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
