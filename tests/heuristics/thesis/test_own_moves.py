"""A user's own function among the VNS's neighbourhoods."""

import json

import numba
import numpy as np
import pytest

import oasopt
from oasopt.experiments import generate_oas2
from tests.support import assert_honest, optimum, random_instance

INSTANCE = generate_oas2(20, 0.3, 0.5, seed=3)


def shift(sequence, random):
    order = sequence[random.integers(0, len(sequence))]
    rest = sequence[sequence != order]
    place = random.integers(0, len(sequence))
    return np.concatenate((rest[:place], np.array([order]), rest[place:]))


def vns(instance, *moves, seed=0, iterations=200, **parameters):
    parameters["neighbourhoods"] = moves
    limits = {"seed": seed, "iterations": iterations, "time_limit": None}
    return oasopt.solve(instance, "vns", bound="revenue", parameters=parameters, **limits)


def test_plain_and_jitted_give_the_same_run_which_repeats():
    moves = (shift, shift, numba.njit(shift))
    runs = [vns(INSTANCE, "swap", move, patience=10**6) for move in moves]
    assert len({(run.sequence, run.iterations) for run in runs}) == 1
    assert json.loads(json.dumps(runs[2].parameters))["neighbourhoods"] == ["swap", "shift"]


def test_what_it_returns_is_what_the_search_goes_on_from():
    best = oasopt.solve(INSTANCE, time_limit=None, threads=1).schedule
    options = {"iterations": 1, "local_search": "adjacent"}
    assert vns(INSTANCE, lambda *_: best.indices, **options).profit == pytest.approx(best.profit)
    assert vns(INSTANCE, lambda sequence, _: sequence, **options).profit < best.profit - 1


def test_it_takes_its_turn_among_the_names():
    calls = []

    def counted(sequence, random):
        calls.append(random.random())
        return sequence

    result = vns(INSTANCE, "swap", counted, "reverse", iterations=90, patience=10**6)
    assert result.iterations == 90
    assert 20 <= len(set(calls)) == len(calls) <= 30


@pytest.mark.parametrize("local_search", ["compound", "adjacent"])
def test_any_sequence_is_repaired(local_search):
    for seed in range(60):
        instance = random_instance(seed, 6)

        count = len(instance)

        def wild(_, random, size=count):
            return random.integers(size, size=random.integers(2 * size)).tolist()

        result = vns(instance, wild, iterations=30, local_search=local_search)
        assert_honest(result, optimum(instance))


@pytest.mark.parametrize("answer", [None, [20], [-1], [0.5], ["1"], [[0, 1]], 3, [True]])
def test_an_answer_that_is_no_sequence_is_refused_by_name(answer):
    def faulty(*_):
        return answer

    with pytest.raises(oasopt.InputError, match="faulty must return order indices from 0 to 19"):
        vns(INSTANCE, faulty)


def by_due_date(sequence, random, instance):
    return sorted(sequence, key=instance.due_date.__getitem__)


def test_a_move_gets_the_instance_unless_it_has_one_of_its_own():
    seen = []

    def asks(sequence, random, instance):
        seen.append(instance)
        return sequence

    def keeps(sequence, random, instance="mine"):
        seen.append(instance)
        return sequence

    vns(INSTANCE, asks, keeps, iterations=2, local_search=lambda sequence, _: sequence)
    assert seen == [INSTANCE, "mine"]
    with pytest.raises(oasopt.InputError, match="<lambda> cannot be called.*may take `instance`"):
        vns(INSTANCE, lambda sequence, random, book: sequence)


def test_a_local_search_gets_each_shaken_sequence_and_has_the_last_word():
    best = oasopt.solve(INSTANCE, time_limit=None, threads=1).schedule
    given = []

    def search(sequence, random):
        given.append(sequence.tolist())
        return best.indices

    result = vns(INSTANCE, lambda sequence, _: sequence[:1], iterations=3, local_search=search)
    assert (result.iterations, result.profit) == (3, pytest.approx(best.profit))
    assert given[1:] == [list(best.indices[:1])] * 2
    assert result.parameters["local_search"] == "search"


def test_any_answer_of_a_local_search_is_repaired():
    for seed in range(30):
        instance = random_instance(seed, 6)
        result = vns(instance, "swap", "compound", iterations=30, local_search=by_due_date)
        assert_honest(result, optimum(instance))
    with pytest.raises(oasopt.InputError, match="the local search <lambda> must return"):
        vns(INSTANCE, "swap", local_search=lambda *_: None)
