import gc
import signal
from datetime import datetime

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import oasopt
from oasopt.cli import main

matplotlib.use("agg")
settings.register_profile(
    "repeatable", deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
settings.load_profile("repeatable")
gc.set_threshold(100_000)  # thousands of tests and loaded kernels make each collection slow


@pytest.fixture
def ctrl_c():
    """Press Ctrl-C by calling this. A run in the background starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in a scratch folder, and return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return ending.value.code or 0, *capsys.readouterr()

    return run


@pytest.fixture
def read(tmp_path):
    def from_contents(orders, setups=None, **options):
        paths = []
        for name, content in (("orders.csv", orders), ("setups.csv", setups)):
            if content is not None:
                paths.append(tmp_path / name)
                paths[-1].write_bytes(content if isinstance(content, bytes) else content.encode())
        return oasopt.read(*paths, **options)

    return from_contents


@pytest.fixture(autouse=True)
def without_downloads(monkeypatch):
    """An address that nothing can be fetched from, so that no test reaches a real host."""
    monkeypatch.setenv("OASOPT_MIRROR", "offline://")


@pytest.fixture(autouse=True)
def before_every_start(monkeypatch):
    """A start in the past gets a note, and no test may depend on the day on which it runs."""
    monkeypatch.setattr("oasopt.formats.plausibility.now", lambda: datetime(1990, 1, 1))
