import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from oasopt import InputError
from oasopt.core.files import NamedBytes
from oasopt.planning import drafts
from oasopt.planning.plant_file.planner import Planner
from oasopt.planning.plant_file.store import Store
from oasopt.planning.wishes import Wishes

ORDERS = b"id,p,d,deadline,revenue\nA,4,4,4,100\nB,3,3,3,80\n"
KILLED_WHILE_SAVING = """
import os, pathlib, sys
from oasopt.planning.plant_file.planner import Planner
from oasopt.planning.plant_file.store import Store
from oasopt.core.files import NamedBytes

planner = Planner(Store(pathlib.Path(sys.argv[1])))
planner.store._database._file.execute("PRAGMA cache_size = 1")  # so that the file is half written
planner.store._database._file.set_trace_callback(lambda text: text == "COMMIT" and os._exit(9))
planner.become(planner.with_files({"orders": [NamedBytes(os.urandom(10**6), "next.csv")]}))
"""


def export(planner, content):
    planner.become(planner.with_files({"orders": [NamedBytes(content, "orders.csv")]}))


@pytest.fixture
def path(tmp_path):
    """A file with one agreed plan."""
    with closing(Store(path := tmp_path / "plant.oasopt")) as store:
        export(planner := Planner(store), ORDERS)
        arguments = (planner.state.inputs, Wishes(), None, (), drafts.Manner())
        planner.add(drafts.solved("First", *arguments, lambda _: False))
        planner.agree()
    return path


def assert_whole(path):
    with closing(Store(path)) as store:
        state = store.load().state
        assert state.inputs.orders == ORDERS
        assert (state.agreed.result.sequence, state.agreed.result.profit) == (("A",), 100)
        assert store.agreed(1).plan == state.agreed.plan


def test_a_kill_while_saving_loses_nothing(path):
    size = path.stat().st_size
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, path]).returncode == 9
    assert path.stat().st_size > size
    assert_whole(path)


def test_a_full_disk_loses_nothing(path):
    with closing(Store(path)) as store:
        planner = Planner(store)
        store._database._file.execute("PRAGMA max_page_count = 1")
        with pytest.raises(InputError, match=r"plant\.oasopt.*disk is full"):
            export(planner, bytes(10**6))
        assert planner.state.inputs.orders == ORDERS
    assert_whole(path)


def test_a_second_server_is_refused(path, cli):
    with closing(Store(path)):
        status, _, errors = cli("serve", path, "--no-browser")
    assert status == 2
    assert "another oasopt serve has it open" in errors
    assert_whole(path)


def with_pragma(pragma):
    def change(path):
        with closing(sqlite3.connect(path)) as database:
            database.execute(f"PRAGMA {pragma}")

    return change


def with_bytes(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (with_pragma("user_version = 3"), "format 3.*upgrade"),
        (with_pragma("application_id = 0"), "no file of oasopt serve"),
        (with_bytes(lambda data: data[: len(data) // 2]), "damaged"),
        (with_bytes(lambda data: data.replace(b"B,3,3,3,80", b"B,3,3,3,90")), "damaged"),
        (with_bytes(lambda data: data.replace(b'"sequence"', b'"sequenze"')), "damaged"),
        (with_bytes(lambda _: ORDERS), "no file of oasopt serve"),
    ],
)
def test_a_spoilt_file_is_named_and_left_alone(path, spoil, cause):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=rf"plant\.oasopt.*{cause}"), closing(Store(path)) as store:
        store.load()
    assert path.read_bytes() == before


def test_exports_that_no_plan_uses_are_not_kept(path):
    with closing(Store(path)) as store:
        planner = Planner(store)
        for day in range(20):
            export(planner, bytes([day]) * 10**5)
    assert path.stat().st_size < 4 * 10**5


def agree_again(planner):
    arguments = (planner.state.inputs, Wishes(), None, (), drafts.Manner())
    planner.add(drafts.solved("Second", *arguments, lambda _: False))
    planner.agree()


def replaced(path, content):
    path.with_suffix(".tmp").write_bytes(content)
    path.with_suffix(".tmp").replace(path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows lets nobody take an open file")
@pytest.mark.parametrize(
    ("meddle", "words", "others"),
    [
        (lambda path, old: path.unlink(), "was deleted", 0),
        (lambda path, old: shutil.rmtree(path.parent), "was deleted", 0),
        (replaced, "has replaced", 1),
        (lambda path, old: path.write_bytes(old), "has replaced", 1),
        (lambda path, old: replaced(path, b"no database"), "has replaced", 1),
        (lambda path, old: replaced(path, path.read_bytes()), "", 0),
    ],
    ids=["deleted", "folder deleted", "older", "overwritten", "another kind", "the same"],
)
@pytest.mark.parametrize("saves_again", [True, False])
def test_a_file_that_is_taken_away_while_open_loses_no_plan(
    path, meddle, words, others, saves_again
):
    old = path.read_bytes()
    with closing(Store(path)) as store:
        agree_again(planner := Planner(store))
        meddle(path, old)
        if saves_again:
            agree_again(planner)
            assert words in store.notice and bool(words) == bool(store.notice)
    with closing(Store(path)) as store:
        assert len(store.history()) == 2 + saves_again
    assert_whole(path)
    assert len(list(path.parent.glob("plant-found-*.oasopt"))) == others


@pytest.mark.parametrize("lost", [1, 100, 4095, None])
def test_a_file_that_is_cut_is_refused_and_left_as_it_is(path, lost):
    path.write_bytes(cut := path.read_bytes()[: -lost if lost else 0])
    with pytest.raises(InputError, match="restore a copy"):
        Store(path)
    assert path.read_bytes() == cut


def test_the_disk_is_asked_for_a_full_flush(path):
    with closing(Store(path)) as store:
        assert store._database._file.execute("PRAGMA fullfsync").fetchone() == (1,)
