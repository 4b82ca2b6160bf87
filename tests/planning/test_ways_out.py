"""Where there is no answer, the message names a way that works."""

import pytest

import oasopt
from oasopt.report import plot_progress, write_report


def clashing(**changes):
    book = oasopt.Instance(
        [4, 4, 1], [4, 4, 20], [9, 9, 9], [1, 1, 1], ids=["A", "B", "Q"], deadline=[4, 5, 20]
    )
    return book.replace(mandatory=[True, True, False], **changes)


def test_a_quote_names_the_deadline_that_its_plan_misses():
    stuck = oasopt.quote(clashing(), "Q", initial=["A", "B"], threads=1)
    assert not stuck.offers
    assert "If B may miss the deadline, as in the plan, move it in the book." in stuck.notes
    assert oasopt.quote(clashing(deadline=[4, 8, 20]), "Q", initial=["A", "B"]).earliest == 9


def test_a_comparison_sends_a_clash_to_solve():
    comparison = oasopt.compare(clashing(), clashing(processing_time=[4, 3, 1]), threads=1)
    assert "solve --allow-late" in repr(comparison)


def test_a_schedule_in_place_of_a_result_is_a_plain_error(tmp_path):
    schedule = oasopt.evaluate(clashing(), ["A"])
    calls = (
        lambda: oasopt.write_plan(schedule, tmp_path / "plan.csv"),
        lambda: write_report(schedule, tmp_path / "plan.html"),
        lambda: oasopt.explain(schedule),
        lambda: plot_progress(schedule),
    )
    for call in calls:
        with pytest.raises(oasopt.InputError, match="expected a Result, not a Schedule"):
            call()
