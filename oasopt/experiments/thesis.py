"""The figures that Altındağ (2013) reports, to set beside ours. No solver reads them."""

from typing import TYPE_CHECKING

from oasopt.core.errors import require_choice
from oasopt.experiments.generators import SIZES

if TYPE_CHECKING:
    import pandas as pd

_MEAN_DEVIATIONS: dict[str, dict[str, tuple[float, ...]]] = {
    "oas1": {
        "myopic": (0.566, 1.362, 1.411),
        "genetic": (0.265, 0.605, 0.648),
        "vns": (0.499, 1.342, 1.390),
    },
    "oas2": {"tabu": (0, 3, 4, 5, 7, 6), "abc": (0, 3, 4, 4, 5, 4), "vns": (0, 3, 4, 4, 7, 6)},
}


def thesis_deviations(family: str) -> "pd.DataFrame":
    """The thesis's mean percentage deviations from its UB, by n and method.

    Args:
        family: "oas1" or "oas2".
    """
    import pandas as pd

    require_choice("family", family, SIZES)
    return pd.DataFrame(_MEAN_DEVIATIONS[family], index=pd.Index(SIZES[family], name="n"))
