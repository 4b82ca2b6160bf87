"""The figures that Altındağ (2013) reports in chapter 5, to set beside ours. No solver reads them.

All deviations are means in percent from the thesis's UB.
"""

from itertools import product
from typing import TYPE_CHECKING, Any

from oasopt.core.errors import require_choice
from oasopt.experiments.generators import OAS1_TAUS, SIZES

if TYPE_CHECKING:
    import pandas as pd

_TABLE_5_1 = (
    *(2.335, 2.002, 2.346, 2.231, 2.530, 2.126, 2.234, 2.329),
    *(0.829, 0.661, 0.987, 0.837, 1.187, 1.063, 1.228, 1.007),
    *(0.945, 0.895, 1.012, 1.122, 1.213, 1.130, 1.318, 1.234),
    *(1.413, 1.338, 1.531, 1.538, 1.430, 1.331, 1.667, 1.632),
    *(2.058, 1.843, 2.214, 2.131, 0.503, 0.953, 2.281, 2.031),
    *(2.255, 2.539, 0.928, 1.231),
)
_TABLE_5_2 = (
    *(0.522, 0.534, 0.538, 0.550, 0.838, 0.830, 0.862, 0.833),
    *(0.945, 0.995, 0.912, 0.952, 1.013, 1.030, 1.018, 1.034),
    *(0.136, 0.483, 0.428, 0.631),
)
# By problem, the deviation of each numbered test of section 5.2.
TESTS = {
    "OAS-1": dict(enumerate(_TABLE_5_1, 1)),
    "OAS-2": dict(zip((*range(9, 25), 37, 38, 43, 44), _TABLE_5_2, strict=True)),
}
# By problem, the deviation at each threshold: Tables 5.3 and 5.4.
THRESHOLDS = {
    "OAS-1": {0.997: 0.552, 0.998: 0.503, 0.999: 0.738, 1.0: 0.847},
    "OAS-2": {0.997: 0.154, 0.998: 0.136, 0.999: 0.262, 1.0: 0.383},
}
# Tables 5.5 to 5.13, over all instances of each of the family's `SIZES`.
_DEVIATIONS: dict[str, dict[str, tuple[float, ...]]] = {
    "oas1": {
        "myopic": (0.566, 1.362, 1.411),
        "genetic": (0.265, 0.605, 0.648),
        "vns": (0.499, 1.342, 1.390),
    },
    "oas2": {"tabu": (0, 3, 4, 5, 7, 6), "abc": (0, 3, 4, 4, 5, 4), "vns": (0, 3, 4, 4, 7, 6)},
}
_OPTIMA = {
    "myopic": (13, 3, 4),
    "genetic": (32, 14, 16),
    "tabu": (188, 91, 47, 34, 4, 5),
    "abc": (247, 101, 58, 43, 18, 21),
}
_VNS_OPTIMA = {"oas1": (31, 6, 5), "oas2": (234, 90, 47, 35, 5, 5)}
_VNS_SECONDS = {"oas1": (172, 263, 542), "oas2": (39, 82, 130, 224, 620, 1088)}
_INSTANCES_OF_A_SIZE = {"oas1": 120, "oas2": 250}
# Tables 5.5 to 5.7 by size and method: for each tau, without and then with correlation.
_OAS1_CLASSES = {
    (50, "myopic"): (0.333, 0.295, 0.298, 0.588, 0.893, 0.988),
    (50, "genetic"): (0.059, 0.112, 0.146, 0.313, 0.527, 0.432),
    (50, "vns"): (0.093, 0.205, 0.207, 0.946, 0.814, 0.729),
    (75, "myopic"): (0.355, 0.338, 1.247, 1.903, 1.405, 2.923),
    (75, "genetic"): (0.090, 0.175, 0.612, 0.938, 0.535, 1.280),
    (75, "vns"): (0.573, 0.460, 1.059, 1.771, 1.944, 2.245),
    (100, "myopic"): (0.451, 0.366, 1.009, 2.357, 1.675, 2.608),
    (100, "genetic"): (0.199, 0.194, 0.651, 0.936, 0.853, 1.055),
    (100, "vns"): (0.362, 0.326, 1.009, 2.357, 1.675, 2.608),
}


def thesis_deviations(family: str) -> "pd.DataFrame":
    """The thesis's mean percentage deviations from its UB, by n and method.

    Args:
        family: "oas1" or "oas2".
    """
    import pandas as pd

    require_choice("family", family, SIZES)
    return pd.DataFrame(_DEVIATIONS[family], index=pd.Index(SIZES[family], name="n"))


def thesis_results(family: str) -> "pd.DataFrame":
    """The thesis's Tables 5.5 to 5.7, or 5.8 to 5.13, in the rows and columns of `table`.

    For OAS-2 it has only the rows "all", whose deviations are in whole percent, since the scan of
    the single classes is garbled. The thesis could count only the optima that its UB proved.

    Args:
        family: "oas1" or "oas2".
    """
    import pandas as pd

    require_choice("family", family, SIZES)
    rows: list[dict[str, Any]] = []
    for (k, size), method in product(enumerate(SIZES[family]), _DEVIATIONS[family]):
        if family == "oas1":
            classes = product(OAS1_TAUS, ("independent", "correlated"))
            for (tau, revenue), mean in zip(classes, _OAS1_CLASSES[size, method], strict=True):
                rows.append(
                    {"n": size, "tau": f"{tau:g}", "R": revenue, "method": method, "mean": mean}
                )
        is_vns = method == "vns"
        whole = {
            "mean": _DEVIATIONS[family][method][k],
            "instances": _INSTANCES_OF_A_SIZE[family],
            "optima": (_VNS_OPTIMA[family] if is_vns else _OPTIMA[method])[k],
            "seconds": _VNS_SECONDS[family][k] if is_vns else None,
        }
        rows.append({"n": size, "tau": "all", "R": "all", "method": method} | whole)
    return pd.DataFrame(rows).astype({"mean": float, "seconds": float})
