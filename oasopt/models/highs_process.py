"""The script that runs HiGHS, in a process of its own so that it can be stopped at any moment.

It greets, and reads pickled jobs. For each, it writes pickled reports, of which the last has a
status.
"""

import math
import os
import pickle
import queue
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

GREETING = b"oasopt reports follow\n"  # what Python's start-up prints comes before it
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
}


def main() -> None:
    """Take jobs on standard input, and report on standard output."""
    # The reports keep the pipe, and whatever is printed from now on goes to standard error.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def report(**news: Any) -> None:
        pickle.dump(news, pipe)
        pipe.flush()

    pipe.write(GREETING)
    pipe.flush()
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        solve(jobs.get(), report)


def _listen(jobs: queue.Queue[dict[str, Any]]) -> None:
    """Pass the jobs on, and end the process when the parent has gone."""
    try:
        # At exit, Python would wait for the lock that this thread holds on `sys.stdin`.
        with os.fdopen(os.dup(0), "rb") as pipe:
            while True:
                jobs.put(pickle.load(pipe))
    except EOFError:
        pass
    except Exception:
        traceback.print_exc()
    os._exit(1)


def solve(job: dict[str, Any], report: Callable[..., None]) -> None:
    """Report each solution and bound as it comes, and then the status."""
    import highspy
    import numpy as np

    highs = highspy.Highs()
    for option, value in (_OPTIONS | job["options"]).items():
        highs.setOptionValue(option, value)
    if highs.passModel(*job["matrix"]) == highspy.HighsStatus.kError:
        return report(status="kModelError")
    if job["start"] is not None:
        given = np.flatnonzero(~np.isnan(job["start"])).astype(np.int32)
        highs.setSolution(len(given), given, job["start"][given])
    best_bound = -math.inf

    def on_progress(event: Any) -> None:
        nonlocal best_bound
        if best_bound < event.data_out.mip_dual_bound < math.inf:
            best_bound = event.data_out.mip_dual_bound
            report(bound=best_bound)

    # To complete a partial start, HiGHS first solves a smaller MILP, whose bounds are not ours.
    if job["start"] is None or not np.isnan(job["start"]).any():
        highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report(values=np.array(event.data_out.mip_solution))
    )
    highs.setOptionValue("time_limit", max(job["stop_at"] - time.time(), 0.0))
    highs.run()

    info = highs.getInfo()
    status = highs.getModelStatus().name
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        report(values=np.array(highs.getSolution().col_value))
    if job["linear"]:
        if status == "kOptimal":
            report(duals=np.array(highs.getSolution().row_dual))
    elif status == "kOptimal":
        # What presolve solves alone can have a wrong dual bound (HiGHS issue 2154).
        report(bound=info.objective_function_value)
    elif status == "kTimeLimit" and job["matrix"][-1].any():
        report(bound=info.mip_dual_bound)
    report(status=status)


if __name__ == "__main__":
    main()
