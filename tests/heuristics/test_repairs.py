"""Repairs that run at the same time."""

from oasopt.core.plan import Plan
from oasopt.experiments import generate_book
from oasopt.heuristics.repairs import Repair, repairer_for
from oasopt.heuristics.search.evolution import Evolution


def test_two_like_repairs_at_once_share_no_descent_and_a_later_one_reuses_it(monkeypatch):
    used, improve = [], Evolution.improve
    monkeypatch.setattr(
        Evolution, "improve", lambda self, *rest: used.append(self) or improve(self, *rest)
    )
    book = generate_book(50)
    repairer = repairer_for(book, 0, lambda plan: None)
    one, other, later = (repairer.run(Repair(book, (), None, [Plan()])) for _ in range(3))
    next(one), next(other)
    one.close()
    next(later)
    assert used[0] is not used[1]
    assert used[2] is used[0]
