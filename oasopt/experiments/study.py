"""The preliminary tests of the thesis's sections 5.2 and 5.3, which give its Tables 5.1 to 5.4."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle, product
from statistics import fmean
from typing import TYPE_CHECKING, Any

from oasopt.bounds.kinds import require_bound_of
from oasopt.core.errors import InputError, require_choice, require_count
from oasopt.core.instance import Instance
from oasopt.core.result import Bound
from oasopt.experiments.thesis import TESTS, THRESHOLDS
from oasopt.planning.solve import solve

if TYPE_CHECKING:
    import pandas as pd

# The thesis gives neither a tabu tenure nor a temperature, so these are our choice.
_TENURE = 5
_TEMPERATURE = 0.05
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
    bounds: Sequence[float | Bound],
    tests: Iterable[int] | None = None,
    *,
    seeds: int = 1,
    optima: Sequence[float] | None = None,
    reading: str = "fitted",
) -> "pd.DataFrame":
    """Table 5.1 for OAS-1 or 5.2 for OAS-2: each test's mean deviation from the given bounds.

    The column `thesis` has the thesis's own figure, which is from its UB, at n = 50 for OAS-1 and
    n = 10 for OAS-2. `accepted` is the mean number of accepted orders.

    Args:
        instances: Those to run the VNS on.
        bounds: An upper bound for each.
        tests: The numbers of Table 5.1's tests; by default, those that the thesis ran on this
            problem.
        seeds: So many runs of each, from seed 0.
        optima: Each instance's optimum, for the column `true_error`.
        reading: Of the VNS: "fitted", or "printed" for Algorithm 1 as printed.
    """
    import pandas as pd

    trial = _Trial(instances, bounds, optima, seeds, reading)
    reported = trial.reported(TESTS)
    known = variants()
    rows = {}
    for test in tests or TESTS[instances[0].problem]:
        require_choice("test", str(test), list(map(str, known)))
        shown = known[test] | {"neighbourhoods": "-".join(known[test]["neighbourhoods"])}
        rows[test] = shown | trial.figures(known[test], reported.get(test))
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("test")


def threshold_table(
    instances: Sequence[Instance],
    bounds: Sequence[float | Bound],
    thresholds: Iterable[float] = (0.997, 0.998, 0.999, 1.0),
    *,
    seeds: int = 1,
    optima: Sequence[float] | None = None,
    reading: str = "fitted",
) -> "pd.DataFrame":
    """Table 5.3 or 5.4: the mean deviation at each threshold, in the columns of `variant_table`.

    Args:
        instances: Those to run the VNS on.
        bounds: An upper bound for each.
        thresholds: The values of the VNS's `threshold` to try.
        seeds: So many runs of each, from seed 0.
        optima: As in `variant_table`.
        reading: As in `variant_table`.
    """
    import pandas as pd

    trial = _Trial(instances, bounds, optima, seeds, reading)
    reported = trial.reported(THRESHOLDS)
    rows = {each: trial.figures({"threshold": each}, reported.get(each)) for each in thresholds}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("threshold")


@dataclass(frozen=True)
class _Trial:
    """The instances, bounds and settings that all rows of one table share."""

    instances: Sequence[Instance]
    bounds: Sequence[float | Bound]
    optima: Sequence[float] | None
    seeds: int
    reading: str

    def __post_init__(self) -> None:
        require_count("the number of instances", len(self.instances))
        require_count("seeds", self.seeds)
        for name, values in (("bounds", self.bounds), ("optima", self.optima)):
            if values is not None and len(values) != len(self.instances):
                raise InputError(
                    f"{name} has {len(values)} entries for {len(self.instances)} instances"
                )
        for instance, bound in zip(self.instances, self.bounds, strict=True):
            if isinstance(bound, Bound):
                require_bound_of(instance, bound)

    def reported(self, figures: dict[str, dict[Any, float]]) -> dict[Any, float]:
        """The thesis's figures for the instances' problem. It has none for a mix of the two."""
        problem, *others = {instance.problem for instance in self.instances}
        return {} if others else figures[problem]

    def figures(self, parameters: dict[str, Any], reported: float | None) -> dict[str, float]:
        """One row: the VNS with these parameters, beside the figure that the thesis reports."""
        own = parameters | {"reading": self.reading}
        results = [
            solve(each, "vns", seed=seed, time_limit=None, bound="revenue", parameters=own)
            for seed, each in product(range(self.seeds), self.instances)
        ]

        def mean_deviation(values: Sequence[float | Bound]) -> float:
            pairs = zip(results, cycle(values))
            return fmean(result.deviation(value) or 0.0 for result, value in pairs)

        row = {"deviation": mean_deviation(self.bounds)}
        row["thesis"] = math.nan if reported is None else reported
        if self.optima is not None:
            row["true_error"] = mean_deviation(self.optima)
        return row | {"accepted": fmean(len(result.sequence) for result in results)}
