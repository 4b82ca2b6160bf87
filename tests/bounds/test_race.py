"""The race gives a line time by its prospects."""

from collections import Counter
from itertools import islice
from types import SimpleNamespace

import pytest

from oasopt.bounds.race import Line, Race


def line(name, bound_after, spent):
    def work():
        while True:
            spent[name] += 1
            yield 0.01

    return Line(work(), lambda: bound_after(spent[name]), lambda: False, 0.05)


@pytest.mark.parametrize(
    ("second", "least", "most"),
    [
        (lambda steps: 200 + 1 / (steps + 1), 0.01, 0.06),
        (lambda steps: 110 + 100 / (steps + 1), 0.4, 0.6),
        (lambda steps: 101 + 100 / (steps + 1), 0.9, 1.0),
    ],
    ids=["stalled behind", "catching up", "far ahead"],
)
def test_the_second_lines_share(second, least, most):
    spent = Counter()
    lines = [line("first", lambda steps: 110, spent), line("second", second, spent)]
    sum(islice(Race(lines, SimpleNamespace(target=100), False).run(), 2000))
    assert least < spent["second"] / 2000 < most
