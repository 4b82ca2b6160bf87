import json
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import oasopt
from benchmarks.magnitudes import random_case
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.verification.whole_numbers import exact
from tests.support import EXAMPLES, optimum, random_instance

SMALL = generate_oas2(8, 0.7, 0.3)


def changed(instance, certificate, random):
    """Other numbers for both relaxations: near the certificate's, wild, and of the wrong sign."""

    def shaken(values):
        values = np.array(values)
        noise = random.normal(size=len(values)) * random.choice([1e-6, 0.02, 0.3, 3])
        return (values + noise * (np.abs(values) + random.integers(2) * values.mean())).tolist()

    span = float(instance.processing_time.mean() + instance.setups_by_order().mean()) or 1.0
    for _ in range(6):
        edges = certificate.get("edges", span * np.arange(9.0))
        prices = certificate.get("prices", np.full(8, instance.revenue.mean() / span))
        edges = shaken(edges) if random.random() < 0.5 else list(edges)
        yield {"relaxation": "time prices", "edges": edges, "prices": shaken(prices)}
        tick = certificate.get("tick", span / 4) * random.choice([1, 1, 0.7, 2.5])
        multipliers = shaken(certificate.get("multipliers", instance.revenue / 2))
        yield {"relaxation": "order paths", "tick": tick, "multipliers": multipliers}


def bounds_from_changes(instance, seed):
    certificate = json.loads(json.dumps(oasopt.certify(instance, time_limit=None)))
    verdict = oasopt.verify(instance, certificate)
    assert verdict.valid
    assert verdict.bound == verdict.claimed
    yield verdict.bound
    for change in changed(instance, certificate, np.random.default_rng(seed)):
        try:
            yield oasopt.verify(instance, certificate | change).bound
        except oasopt.TooLargeError:
            assert "tick" in change


@pytest.mark.parametrize("seed", range(100))
def test_no_multipliers_prove_less_than_the_optimum(seed):
    instance = random_instance(seed, most=6, oas1=seed % 5 == 0)
    assert min(bounds_from_changes(instance, seed)) >= optimum(instance) - 1e-9


@pytest.mark.parametrize("seed", range(100))
def test_nor_at_any_magnitude(seed):
    case = random_case(4 * 10**6 + seed, most=5)
    assert case.bound_fault(min(bounds_from_changes(case.instance, seed))) is None


@pytest.mark.parametrize(
    ("instance", "relaxation"),
    [(generate_oas2(25, 0.5), "order paths"), (generate_oas1(45, 3), "time prices")],
)
def test_a_certified_bound_is_tight(instance, relaxation):
    certificate = oasopt.certify(instance, time_limit=None)
    profit = oasopt.solve(instance, threads=1, iterations=500).profit
    assert certificate["relaxation"] == relaxation
    assert profit <= certificate["bound"] <= 1.01 * profit


def test_the_functions_have_their_values_on_a_case_by_hand():
    instance = oasopt.Instance([2, 2], [2, 2], [6, 4], [3, 3])
    head = {"format": 1, "instance": instance.fingerprint(), "bound": 6}
    # The first two hours cost 4. Order 1 then keeps 6 - 4, and order 2 nothing.
    prices = {"relaxation": "time prices", "edges": [0, 2], "prices": [2]}
    assert oasopt.verify(instance, head | prices) == (6, 6, None)
    # The longest path is order 2 alone, with 4 - 0.25.
    paths = {"relaxation": "order paths", "tick": 1, "multipliers": [3, 0.25]}
    assert oasopt.verify(instance, head | paths)[:2] == (3.75 + 3.25, 6)


def test_numbers_are_read_as_they_were_meant():
    assert [exact(x) for x in (0.1, 7 / 60, 1.7e9 + 0.1)] == [
        Fraction(1, 10),
        Fraction(7, 60),
        Fraction(17_000_000_001, 10),
    ]
    instance = oasopt.Instance([0.1, 0.2], [0.1, 0.3], [1, 1], [9, 9], deadline=[0.1, 0.3 - 1e-10])
    assert oasopt.certify(instance)["bound"] >= oasopt.solve(instance).profit == 2


def test_the_checker_uses_no_solver_and_no_timeline():
    script = (
        "import sys, oasopt;"
        "i = oasopt.Instance([2], [2], [6], [3]); vars(i).pop('timeline', None);"
        "c = dict(format=1, instance=i.fingerprint(), bound=6, tick=1, multipliers=[0]);"
        "assert oasopt.verify(i, c | dict(relaxation='order paths')).valid;"
        "assert 'timeline' not in vars(i);"
        "assert not {'numba', 'oasopt.runtime', 'oasopt.bounds'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_from_the_command_line(cli, tmp_path):
    oasopt.write(SMALL, "book.json")
    oasopt.write(SMALL.replace(revenue=SMALL.revenue + 1), "other.json")
    arguments = ("book.json", "--kind", "lagrangian", "--certificate", "proof.json", "--json")
    value = json.loads(cli("bound", *arguments)[1])["bounds"]["lagrangian"]["value"]
    status, output, _ = cli("verify", "book.json", "proof.json", "--json")
    assert (status, json.loads(output)["bound"]) == (0, value)
    assert repr(value) in cli("verify", "book.json", "proof.json")[1]
    assert cli("verify", "other.json", "proof.json")[:2] == (
        1,
        "Not valid: it is for another instance.\n",
    )
    proof = json.loads((path := tmp_path / "proof.json").read_text())
    for claim, status in ((math.nextafter(value, 0), 1), (None, 1), (value + 1, 0)):
        path.write_text(json.dumps(proof | {"bound": claim}))
        answer = cli("verify", "book.json", "proof.json", "--json")
        assert (answer[0], json.loads(answer[1])["bound"]) == (status, value)


def test_an_instance_without_a_schedule_is_certified(cli):
    oasopt.write(oasopt.Instance([3], [1], [5], [1], deadline=[2], mandatory=[True]), "book.json")
    assert cli("bound", "book.json", "--certificate", "proof.json")[0] == 1
    assert cli("verify", "book.json", "proof.json")[:2] == (
        0,
        "The certificate is valid.\nIt proves that there is no schedule.\n",
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 3}, "format 3"),
        ({"bound": "low"}, "bound must be a number"),
        ({"relaxation": "magic"}, "unknown relaxation"),
        ({"multipliers": [1, 2]}, "list of 8 numbers"),
        ({"multipliers": [math.nan] * 8}, "each of multipliers"),
        ({"tick": 0}, "above 0"),
        ({"tick": 1e-9}, "too short"),
    ],
)
def test_a_malformed_certificate_is_bad_input(cli, tmp_path, change, words):
    oasopt.write(SMALL, "book.json")
    proof = {"format": 1, "instance": SMALL.fingerprint(), "bound": 0, "relaxation": "order paths"}
    proof |= {"tick": 1, "multipliers": [0] * 8}
    (tmp_path / "proof.json").write_text(json.dumps(proof | change))
    status, _, errors = cli("verify", "book.json", "proof.json")
    assert status == 2
    assert "proof.json" in errors
    assert words in errors


def test_what_is_not_covered_is_refused_by_name(cli, tmp_path):
    plant = (EXAMPLES / "plant/orders.csv", "--options", EXAMPLES / "plant/plant.toml")
    status, _, errors = cli("bound", *plant, "--certificate", "proof.json")
    assert status == 2
    assert "but not shifts and closed periods" in errors
    assert "not lpvi" in cli("bound", *plant, "--kind", "lpvi", "--certificate", "proof.json")[2]
    assert not (tmp_path / "proof.json").exists()
