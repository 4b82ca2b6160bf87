"""The preliminary tests of sections 5.2 and 5.3: Tables 5.1 to 5.4."""

from collections.abc import Iterable, Sequence
from itertools import product
from statistics import fmean
from typing import TYPE_CHECKING, Any

from oasopt.core.errors import require_choice
from oasopt.core.instance import Instance
from oasopt.solver.solve import solve

if TYPE_CHECKING:
    import pandas as pd

OAS2_TESTS = (*range(9, 25), 37, 38, 43, 44)
_TENURE = 5  # the thesis gives none
_TEMPERATURE = 0.05  # nor this
_ORDERS = ("cs", "sc", "csr", "crs", "scr", "src", "rcs", "rsc", "sr", "rs")
_NAMES = {"c": "compound", "s": "swap", "r": "reverse"}


def variants() -> dict[int, dict[str, Any]]:
    """The VNS parameters of each of Table 5.1's 44 tests."""
    tests = []
    for order in _ORDERS:
        options = [("adjacent", tabu, hot) for hot, tabu in product((False, True), repeat=2)]
        if "c" not in order:
            options += [("compound", False, hot) for hot in (False, True)]
        tests += [
            {
                "neighbourhoods": tuple(_NAMES[letter] for letter in order),
                "local_search": search,
                "tabu_tenure": _TENURE * tabu,
                "temperature": _TEMPERATURE * hot,
            }
            for search, tabu, hot in options
        ]
    return dict(enumerate(tests, 1))


def variant_table(
    instances: Sequence[Instance],
    bounds: Sequence[float],
    tests: Iterable[int] | None = None,
    *,
    seeds: int = 1,
) -> "pd.DataFrame":
    """Table 5.1 for OAS-1 or 5.2 for OAS-2: each test's mean deviation from the given bounds.

    Args:
        instances: Those to run the VNS on.
        bounds: An upper bound for each.
        tests: The numbers of Table 5.1's tests; by default, those that the thesis ran on this
            problem.
        seeds: So many runs of each, from seed 0.
    """
    import pandas as pd

    known = variants()
    rows = {}
    for test in tests or (known if instances[0].problem == "OAS-1" else OAS2_TESTS):
        require_choice("test", str(test), list(map(str, known)))
        shown = known[test] | {"neighbourhoods": "-".join(known[test]["neighbourhoods"])}
        rows[test] = shown | {"deviation": _mean_deviation(instances, bounds, known[test], seeds)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("test")


def threshold_table(
    instances: Sequence[Instance],
    bounds: Sequence[float],
    thresholds: Iterable[float] = (0.997, 0.998, 0.999, 1.0),
    *,
    seeds: int = 1,
) -> "pd.DataFrame":
    """Table 5.3 or 5.4: the mean deviation from the given bounds at each threshold.

    Args:
        instances: Those to run the VNS on.
        bounds: An upper bound for each.
        thresholds: The values of the VNS's `threshold` to try.
        seeds: So many runs of each, from seed 0.
    """
    import pandas as pd

    rows = [(t, _mean_deviation(instances, bounds, {"threshold": t}, seeds)) for t in thresholds]
    return pd.DataFrame(rows, columns=["threshold", "deviation"]).set_index("threshold")


def _mean_deviation(
    instances: Sequence[Instance], bounds: Sequence[float], parameters: dict[str, Any], seeds: int
) -> float:
    return fmean(
        solve(instance, "vns", seed=seed, bound="revenue", parameters=parameters).deviation(bound)
        or 0.0
        for (instance, bound), seed in product(zip(instances, bounds, strict=True), range(seeds))
    )
