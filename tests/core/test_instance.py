import math
import pickle

import numpy as np
import pytest

from oasopt import InputError, Instance, TooLargeError, evaluate

BASE = {"processing_time": [1, 2], "due_date": [3, 4], "revenue": [5, 6], "weight": [1, 1]}


def test_oas1_has_no_setup_matrix():
    instance = Instance(**BASE)
    assert (instance.problem, instance.setups, instance.ids) == ("OAS-1", None, ("1", "2"))
    assert instance.replace(deadline=[None, 9]).problem == "OAS-2"


def test_is_immutable_even_after_pickling():
    revenue = np.array([5.0, 6.0])
    original = Instance(**BASE | {"revenue": revenue})
    revenue[0] = 99
    instance = pickle.loads(pickle.dumps(original))
    assert instance == Instance(**BASE)
    with pytest.raises(AttributeError):
        instance.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        instance.revenue[0] = 1


def test_family_setups_stay_small_and_default_to_zero_within_a_family():
    changeover = {"a": {"b": 2}, "b": {"a": 3}}
    instance = Instance(
        [1] * 4, [1] * 4, [1] * 4, [1] * 4, family=list("abab"), family_setups=changeover
    )
    assert instance.setups.shape == (3, 2)
    assert [instance.setup_time(before, 1) for before in (None, 0, 3)] == [0, 2, 0]
    assert instance.replace() == instance


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"revenue": [5]}, "1 entries for 2 orders"),
        ({"revenue": [5, -1]}, "order '2': -1 is negative"),
        ({"weight": [math.nan, 1]}, "not a finite number"),
        ({"deadline": [math.nan, 1]}, "not a finite number"),
        ({"due_date": ["soon", 1]}, "numbers only"),
        ({"ids": ["a", "a"]}, "duplicate id 'a'"),
        ({"mandatory": [2, 0]}, "true or false"),
        ({"setups": [[1, 2, 3]]}, "setups is 1 x 3"),
        ({"setups": [[0, -2], [1, 0]]}, "from '1' to '2'"),
        ({"family": ["a", "b"], "family_setups": {"a": {"b": 1}}}, "from family 'b' to 'a'"),
        ({"processing_time": []}, "no orders"),
    ],
)
def test_bad_data_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Instance(**BASE | change)


def test_too_many_orders_are_refused():
    with pytest.raises(TooLargeError, match="limit of 10,000"):
        Instance(*np.ones((4, 10_001)))


def test_a_present_family_needs_no_changeovers():
    instance = Instance([2, 3], [9, 9], [5, 6], [1, 1], family=["a", "b"], set_up_for="b")
    assert evaluate(instance, instance.ids).end == 5
