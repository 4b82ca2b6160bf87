"""The script that runs HiGHS, in a process of its own so that it can be stopped at any moment.

It reads one pickled job, and writes pickled reports until the last, which has a status.
"""

import os
import pickle
import sys
import threading
import time
from typing import Any

import highspy
import numpy as np

_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
}


def report(**news: Any) -> None:
    pickle.dump(news, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def end_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(1)


def main() -> None:
    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_parent, daemon=True).start()
    highs = highspy.Highs()
    for option, value in (_OPTIONS | job["options"]).items():
        highs.setOptionValue(option, value)
    if highs.passModel(*job["matrix"]) == highspy.HighsStatus.kError:
        return report(status="kModelError")
    if job["start"] is not None:
        count = len(job["start"])
        highs.setSolution(count, np.arange(count, dtype=np.int32), job["start"])
    best_bound = -np.inf

    def on_progress(event: Any) -> None:
        nonlocal best_bound
        if best_bound < event.data_out.mip_dual_bound < np.inf:
            best_bound = event.data_out.mip_dual_bound
            report(bound=best_bound)

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report(values=np.array(event.data_out.mip_solution))
    )
    highs.setOptionValue("time_limit", max(job["stop_at"] - time.time(), 0.0))
    highs.run()

    info, status = highs.getInfo(), highs.getModelStatus().name
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        report(values=np.array(highs.getSolution().col_value))
    if status == "kOptimal":
        # What presolve solves alone can have a wrong dual bound (HiGHS issue 2154).
        report(bound=info.objective_function_value)
    elif status == "kTimeLimit" and job["matrix"][-1].any():
        report(bound=info.mip_dual_bound)
    report(status=status)


if __name__ == "__main__":
    main()
