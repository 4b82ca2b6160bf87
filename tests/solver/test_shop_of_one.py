"""A shop of one machine goes through every specialist, as its machine does."""

import pytest

import oasopt
from benchmarks.magnitudes import random_case
from benchmarks.plants import random_plant

OPTIONS = {"threads": 1, "time_limit": None, "iterations": 4000}


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("kind", [random_case, random_plant])
def test_it_gets_the_answer_of_its_machine(kind, seed):
    machine = kind(seed).instance
    method = ("auto", "dp")[seed % 2]
    bare = oasopt.solve(machine, method, **OPTIONS)
    shop = oasopt.solve(oasopt.Shop({"A": machine}), method, **OPTIONS)
    assert (shop.status, shop.profit) == (bare.status, pytest.approx(bare.profit))


def test_fractional_times_are_proved_on_a_rounded_copy():
    machine = oasopt.Instance(
        [4.827392578125, 3.659423828125, 5.200439453125, 3.14111328125, 8.47119140625, 5.698486328],
        [12, 25, 19, 14, 6, 4],
        [19, 9, 20, 12, 14, 11],
        [3, 3, 3, 3, 4, 3],
        deadline=[99, 99, 99, 16, 9, 6],
        mandatory=[False] * 5 + [True],
    )
    result = oasopt.solve(oasopt.Shop({"A": machine}), "dp", **OPTIONS)
    assert (result.status, result.profit) == ("optimal", pytest.approx(65.904541))
