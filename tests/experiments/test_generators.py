import numpy as np
import pytest

import oasopt
from oasopt.experiments import generate_book, generate_oas1, generate_oas2, grid
from oasopt.experiments.generators import class_of
from tests.support import cesaret, needs_data


def test_the_grids_have_the_thesis_sizes_and_repeat():
    assert len({instance.name for instance in grid("oas1")}) == 360
    assert len(set(grid("oas2", [10]))) == 250
    assert generate_oas2(9, seed=1) == generate_oas2(9, seed=1) != generate_oas2(9, seed=2)
    assert class_of(generate_oas2(9, 0.3, 0.7).name) == class_of("Dataslack_10orders_Tao3R7_1")


def test_oas1_correlation():
    for correlated, low, high in ((False, -0.05, 0.05), (True, -0.25, -0.13)):
        instance = generate_oas1(5000, 2, correlated)
        assert low < np.corrcoef(instance.revenue, instance.due_date)[0, 1] < high
        assert instance.due_date.max() <= instance.processing_time.sum() / 2


@needs_data
@pytest.mark.parametrize(("tau", "spread"), [(1, 1), (5, 5), (9, 9), (1, 9), (9, 1)])
def test_oas2_matches_the_real_distributions(tau, spread):
    real = [oasopt.read(cesaret(100, tau, spread, k)) for k in range(1, 11)]
    ours = [generate_oas2(100, tau / 10, spread / 10, number=k) for k in range(1, 11)]
    for measure in (
        lambda i: i.processing_time,
        lambda i: i.revenue,
        lambda i: i.weight,
        lambda i: i.setups.ravel(),
        lambda i: i.deadline - i.due_date,
        lambda i: i.release_date / i.processing_time.sum(),
        lambda i: (i.due_date - i.release_date) / i.processing_time.sum(),
    ):
        one, other = (np.sort(np.concatenate([measure(i) for i in side])) for side in (real, ours))
        distance = np.abs(np.searchsorted(one, one, "right") - np.searchsorted(other, one, "right"))
        assert distance.max() / len(one) < 0.08  # Kolmogorov and Smirnov's statistic


def test_a_book_has_the_shape_asked_for_and_repeats_by_seed():
    book = generate_book(400, 12, load=2, changeover=30, seed=1)
    assert book == generate_book(400, 12, load=2, changeover=30, seed=1)
    assert book != generate_book(400, 12, load=2, changeover=30, seed=2)
    assert len(set(book.family)) == 12
    assert book.processing_time.sum() / book.due_date.max() == pytest.approx(2, rel=0.03)
    assert book.setups[1:][~np.eye(12, dtype=bool)].mean() == pytest.approx(30, rel=0.1)
    assert oasopt.solve(book, "greedy", bound="revenue").schedule.feasible


def test_shifts_leave_a_books_working_time_as_it_is():
    plain, in_shifts = (generate_book(60, shifts=text) for text in (None, "Mon-Fri 06:00-22:00"))
    assert in_shifts.due_date.max() > 1.5 * plain.due_date.max()
    for dates in ("release", "due", "deadline"):
        assert (getattr(in_shifts.timeline, dates) == getattr(plain.timeline, dates)).all()


@pytest.mark.parametrize("name", ["book.json", "book.xlsx"])
def test_the_command_writes_a_book(cli, name):
    options = ("-n", 20, "--families", 3, "--shifts", "Mon-Fri 06:00-22:00", "--seed", 4)
    assert cli("generate", "book", *options, "--out", name)[0] == 0
    assert oasopt.read(name) == generate_book(20, 3, shifts="Mon-Fri 06:00-22:00", seed=4)
    assert cli("generate", "oas2", "--load", 2, "--out", name)[0] == 2
