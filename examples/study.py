"""The thesis's study in small: its two bounds, the optimum, and the VNS scored by both."""

from typing import Any

import pandas as pd

import oasopt
from oasopt.experiments import generate_oas2

ORDERS = 25
TAUS = (0.1, 0.3, 0.5, 0.7, 0.9)
MILP_SECONDS = 2


def instances() -> list[oasopt.Instance]:
    """One real instance for each tau. Where they cannot be had, generated ones stand in."""
    try:
        return oasopt.datasets.load("cesaret2012", orders=ORDERS, due_range=0.5, number=1)
    except oasopt.OasError as error:
        print(f"These are generated instances, for want of the real ones: {error}.\n")
        return [generate_oas2(ORDERS, tau, 0.5) for tau in TAUS]


def study(instance: oasopt.Instance) -> dict[str, Any]:
    lpvi = oasopt.bound(instance, "lpvi")
    milp = oasopt.bound(instance, "milp", time_limit=MILP_SECONDS)
    ub = oasopt.bound(instance, "thesis", initial=[lpvi, milp])
    best = oasopt.solve(instance, time_limit=None)
    vns = oasopt.solve(instance, "vns", initial=lpvi)
    return {
        "instance": instance.name,
        "UB_LPVI": lpvi.value,
        "UB_MILP": milp.value,
        "cut short": "" if milp.complete else "yes",
        "optimum": best.profit,
        "VNS": vns.profit,
        "deviation": vns.deviation(ub),
        "true error": vns.deviation(best.profit),
    }


if __name__ == "__main__":
    table = pd.DataFrame(map(study, instances()))
    print(table.to_string(index=False, float_format="{:.2f}".format))
    print("\nThe deviation is in % from the lesser of the two bounds, and the true error from the")
    print(f"optimum. HiGHS has {MILP_SECONDS} s for UB_MILP, and the VNS starts from the LP.")
