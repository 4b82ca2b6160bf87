"""The thesis's study in small: its two bounds, an exact optimum, and the VNS scored by them."""

from typing import Any

import pandas as pd

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.models import build_model, solve_model

CLASSES = [(10, 0.9, 0.5), (10, 0.5, 0.9), (15, 0.9, 0.5), (15, 0.7, 0.1), (25, 0.9, 0.5)]
MILP_SECONDS = 2


def study(orders: int, tau: float, due_range: float) -> dict[str, Any]:
    instance = generate_oas2(orders, tau, due_range)
    lpvi = oasopt.bound(instance, "lpvi").value
    milp = oasopt.bound(instance, "milp", time_limit=MILP_SECONDS).value
    exact = solve_model(build_model(instance), time_limit=MILP_SECONDS)
    row = {"n": orders, "tau": str(tau), "R": str(due_range), "UB_LPVI": lpvi, "UB_MILP": milp}
    row |= {"MILP": exact.profit, "status": exact.status.value}
    for name, start in (("greedy", "greedy"), ("LP", "lpvi"), ("MILP", exact)):
        vns = oasopt.solve(instance, "vns", initial=start, bound="revenue")
        row[f"VNS from {name}"] = vns.deviation(min(lpvi, milp))
    return row


if __name__ == "__main__":
    table = pd.DataFrame([study(*each) for each in CLASSES])
    print("Generated instances. The VNS's deviation is in % from min(UB_LPVI, UB_MILP).")
    print(f"HiGHS has {MILP_SECONDS} s for UB_MILP, and again for the MILP's schedule.\n")
    print(table.to_string(index=False, float_format="{:.2f}".format))
