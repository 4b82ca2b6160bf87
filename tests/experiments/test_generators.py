import numpy as np
import pytest

import oasopt
from oasopt.experiments import generate_oas1, generate_oas2, grid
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
