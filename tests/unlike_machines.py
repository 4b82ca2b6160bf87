"""Seeded small shops in which each field of an order may differ by machine, and all their plans."""

import itertools

import numpy as np

import oasopt
from oasopt import Instance, Shop


def plans(instance):
    """Every feasible one, by the evaluator."""
    names = list(instance.machines)
    for places in itertools.product([None, *names], repeat=len(instance)):
        sets = [[k for k, own in zip(instance.ids, places, strict=True) if own == m] for m in names]
        for lists in itertools.product(*map(itertools.permutations, sets)):
            given = lists[0] if names == [""] else dict(zip(names, lists, strict=True))
            if (found := oasopt.evaluate(instance, given)).feasible:
                yield found


def unlike_shop(seed, size=4, machines=2, deadlines=0.4, **fields):
    """With one machine it is a plain instance. Its changeovers break the triangle inequality."""
    random = np.random.default_rng([seed, size, machines])
    due = random.integers(2, 3 * size // machines + 3, size)
    release = random.integers(0, 4, size) * (random.random(size) < 0.3)
    family = random.choice(list("ab"), size)

    def machine():
        times = random.choice([0, 1, 1, 5], (3, 2))
        rows = zip(("start", "a", "b"), times.tolist(), strict=True)
        slack = np.where(random.random(size) < deadlines, random.integers(0, 8, size), np.inf)
        own = {
            "processing_time": random.integers(1, 4, size),
            "revenue": random.integers(5, 30, size),
            "weight": random.integers(0, 5, size) * (random.random() < 0.8),
            "deadline": due + slack,
            "own_setup": random.integers(0, 4, size) * (seed % 2),
            "family_setups": {source: dict(zip("ab", row, strict=True)) for source, row in rows},
        }
        return Instance(due_date=due, release_date=release, family=family, **own | fields)

    return machine() if machines == 1 else Shop({f"L{k}": machine() for k in range(machines)})
