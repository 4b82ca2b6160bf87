"""Certificates of an optimum, against enumeration and against any change to them."""

import json
import math
from functools import cache

import numpy as np
import pytest

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.verification import certificate as checker
from tests.support import optimum, random_instance, schedules

SEEDS = range(96)


@cache
def proof(seed, most=5):
    instance = random_instance(seed, most, oas1=seed % 5 == 0)
    result = oasopt.solve(instance, time_limit=None, threads=1)
    return instance, oasopt.certify(instance, schedule=result, time_limit=None)


def test_each_optimum_is_proved():
    for seed in SEEDS:
        instance, certificate = proof(seed, 7)
        verdict = oasopt.verify(instance, json.loads(json.dumps(certificate)))
        assert verdict.valid, seed
        if optimum(instance) > -math.inf:
            assert verdict.optimal, seed
            assert verdict.profit == pytest.approx(optimum(instance), abs=1e-6)
            assert optimum(instance) - 1e-9 <= verdict.bound <= verdict.profit + 1.1e-4


def changed(certificate, random):
    """Its multipliers, tick and relaxation, in ways that a forger might try."""
    own = dict(certificate)
    size = len(own.get("multipliers", ()))
    if size:
        scale = random.choice([0, 0.1, 3, 100])
        noise = scale * random.normal(size=size)
        own["multipliers"] = (
            random.choice([0, 1, -1]) * np.array(own["multipliers"]) + noise
        ).tolist()
        own["tick"] *= float(random.choice([0.7, 1, 1, 2.5, 1e3]))
    if random.random() < 0.15:
        own["relaxation"] = "time prices"
    return own


def test_no_change_makes_the_checker_accept_a_worse_schedule_or_refuse_the_best():
    random = np.random.default_rng(0)
    refused = 0
    for seed in SEEDS:
        instance, certificate = proof(seed)
        ranked = sorted(schedules(instance), key=lambda each: -each.profit)
        worse = [each for each in ranked if each.profit < ranked[0].profit - 1e-3]
        for schedule in [*ranked[:1] * 3, *worse[:1] * 6, *worse[1:3], *worse[-1:]]:
            forged = changed(certificate, random) | {"sequence": list(schedule.sequence)}
            profit = oasopt.verify(instance, forged).profit
            # Even a generous claim for the bound must not make it optimal.
            verdict = oasopt.verify(instance, forged | {"profit": profit, "bound": 1e9})
            assert verdict.valid == verdict.optimal == (schedule is ranked[0]), seed
            refused += not verdict.valid
    assert refused > 500


@pytest.mark.parametrize("scale", [1e-7, 1e-3, 1e6, 1e11])
def test_a_tie_is_small_at_any_magnitude(scale):
    revenue = scale * np.array([1, 1.00001])
    instance = oasopt.Instance([1, 1], [1, 1], revenue, [0, 0], deadline=[1, 1])
    for name, is_best in (("1", False), ("2", True)):
        certificate = oasopt.certify(instance, schedule=oasopt.evaluate(instance, [name]))
        verdict = oasopt.verify(instance, certificate)
        assert (verdict.valid, verdict.optimal) == (True, is_best)
        assert verdict.bound >= revenue[1]


def test_each_other_claim_is_checked():
    instance = oasopt.Instance([2, 2, 1], [2, 2, 9], [5, 3, 0], [1, 1, 0], deadline=[2, 3, 9])
    instance = instance.replace(mandatory=[0, 0, 1])
    certificate = oasopt.certify(instance, schedule=oasopt.evaluate(instance, ["1", "3"]))
    assert (certificate["format"], certificate["bound"], certificate["optimal"]) == (2, 5, True)
    for change, words in (
        ({"sequence": ["1", "2", "3"], "profit": 8}, "not feasible"),
        ({"sequence": ["1"]}, "not feasible"),
        ({"sequence": ["1", "3", "3"]}, "not feasible"),
        ({"sequence": ["2", "3"]}, "earns 3.0, and not 5.0"),
        ({"sequence": ["2", "3"], "profit": 3}, "another schedule earns more"),
        ({"bound": 4.9}, "claims less"),
    ):
        verdict = oasopt.verify(instance, certificate | change)
        assert words in verdict.fault
        assert not verdict.optimal
    for change in ({"sequence": ["4"]}, {"sequence": "13"}, {"optimal": 1}, {"format": 1}):
        with pytest.raises(oasopt.InputError):
            oasopt.verify(instance, certificate | change)
    with pytest.raises(oasopt.InputError, match="not feasible"):
        oasopt.certify(instance, schedule=oasopt.evaluate(instance, ["1"]))


def test_the_command_proves_the_optimum_or_says_that_it_has_only_a_bound(
    cli, tmp_path, monkeypatch
):
    (file,) = oasopt.write(generate_oas2(12, 0.3, 0.5), tmp_path / "instance.json")
    path = tmp_path / "proof.json"
    _, out, said = cli("solve", file, "--certificate", path, "--json")
    checked = json.loads(cli("verify", file, path, "--json")[1])
    assert "proves this schedule optimal" in said
    assert (checked["valid"], checked["optimal"]) == (True, True)
    assert checked["bound"] == pytest.approx(json.loads(out)["profit"], abs=1e-3)

    monkeypatch.setattr(checker, "MAX_LABEL_STEPS", 10)
    assert "too long" in cli("verify", file, path)[2]
    assert "No proof of optimality was found" in cli("solve", file, "--certificate", path)[2]
    status, out, _ = cli("verify", file, path)
    assert (status, "is not claimed to be optimal" in out) == (0, True)

    (file,) = oasopt.write(oasopt.read(file).replace(flat_fee=np.ones(12)), file)
    assert cli("solve", file, "--certificate", path)[:2] == (2, "")
