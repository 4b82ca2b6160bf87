import math

import pytest

import oasopt
from tests.support import optimum, random_instance


@pytest.mark.parametrize("seed", range(30))
def test_costs_agree_with_enumeration(seed):
    instance = random_instance(seed, most=6)
    result = oasopt.explain(oasopt.solve(instance))
    assert [why.id for why in result.rejections] == list(result.rejected)
    for why in result.rejections:
        firm = instance.mandatory | [name == why.id for name in instance.ids]
        forced = optimum(instance.replace(mandatory=firm))
        assert why.proved
        assert why.can_fit == (forced > -math.inf)
        if why.can_fit:
            assert why.cost == pytest.approx(optimum(instance) - forced, abs=1e-5)
            assert set(why.displaces) <= set(result.sequence)


def test_a_better_schedule_found_on_the_way_is_adopted():
    instance = oasopt.Instance([1, 10], [10, 10], [2, 15], [0, 0], deadline=[10, 10])
    greedy = oasopt.solve(instance, "greedy", bound="revenue")
    result = oasopt.explain(greedy)
    assert (greedy.profit, result.profit) == (2, 15)
    assert result.rejections[0][3:] == (13, ("2",), False)
    assert "estimated" in result.rejections[0].reason
