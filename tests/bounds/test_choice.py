import pytest

from oasopt.bounds.choice import Stage, stages_for
from oasopt.experiments import generate_book, generate_oas1, generate_oas2
from oasopt.runtime.problem import to_problem


@pytest.mark.parametrize(
    ("instance", "has_families", "first"),
    [
        (generate_oas2(30, 0.5, 0.5), False, [Stage.ORDER_PATHS, Stage.FINE_PRICES]),
        (generate_oas1(30), False, [Stage.FINE_PRICES, Stage.NARROWED_ORDER_PATHS]),
        (generate_oas1(500), False, [Stage.FINE_PRICES, Stage.CONVERGED_PRICES]),
        (generate_book(30), True, [Stage.QUICK_ORDER_PATHS, Stage.FAMILY_PATHS]),
        (generate_book(600), True, [Stage.FINE_PRICES, Stage.FAMILY_PATHS]),
    ],
)
def test_each_kind_of_problem_starts_with_its_own_relaxation(instance, has_families, first):
    stages = stages_for(to_problem(instance), has_families)
    assert stages[:2] == first
    assert len(stages) == len(set(stages))
