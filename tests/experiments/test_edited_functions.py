import json
import subprocess
import sys

import pytest

import oasopt
from oasopt.experiments import benchmark, read_runs, table
from oasopt.experiments.code_hash import code_hash
from oasopt.experiments.run_specs import RunSpec

BOOK = oasopt.Instance([1, 1, 1], [9, 9, 9], [1, 2, 4], [1, 1, 1], name="book")
SOURCE = """
import functools, numba
SIZES = {"first": 1}
@numba.njit
def extra(): return 0
class Taker:
    def count(self): return SIZES["first"] + extra()
def taking(instance, more=0, *, kind="a"):
    return instance.ids[: Taker().count() + more + (kind in {"x", "y", "z"})]
mine = functools.partial(taking, kind="b")
"""


def defined(source):
    names = {"__name__": "notebook"}
    exec(source, names)
    return names["mine"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('": 1}', '": 2}'),
        ("return 0", "return 1"),
        ("] + extra", "] - extra"),
        ("more=0", "more=1"),
        ('kind="b"', 'kind="x"'),
    ],
)
def test_each_edit_changes_the_hash(old, new):
    assert code_hash(defined(SOURCE.replace(old, new))) != code_hash(defined(SOURCE))


def test_comments_and_another_process_do_not():
    script = (
        f"# note\n\n{SOURCE}\nfrom oasopt.experiments.code_hash import *\nprint(code_hash(mine))"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.stdout.strip() == code_hash(defined(SOURCE))


def test_an_edited_function_runs_again_and_the_old_one_resumes(tmp_path):
    out = tmp_path / "runs.jsonl"
    for count, profit in ((1, 1), (2, 3), (1, 1)):
        mine = defined(f"def mine(instance): return instance.ids[:{count}]")
        assert benchmark([BOOK], [mine], out=out, bound="revenue")[0]["profit"] == profit
    assert len(read_runs(out)) == len(table(out, by=["n"])) == 2


def test_runs_that_were_stored_without_a_hash_resume(tmp_path):
    settings = {"time_limit": 10.0, "threads": 1, "bound": None, "parameters": {}}
    spec = RunSpec("book", BOOK.fingerprint(), BOOK, "mine", False, None, 0, settings)
    (out := tmp_path / "runs.jsonl").write_text(json.dumps(spec.record(profit=77)) + "\n")
    with pytest.warns(oasopt.InputWarning, match="do not say which code"):
        assert benchmark([BOOK], [defined("def mine(_): return []")], out=out)[0]["profit"] == 77
