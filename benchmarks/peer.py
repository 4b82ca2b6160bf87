"""Run the example programs of fontanf/localsearchsolver, on the instances that they can state."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import oasopt

ALGORITHMS = ("best-first-local-search", "iterated-local-search")


@dataclass(frozen=True)
class Peer:
    """One algorithm of a program, as a heuristic for `oasopt.experiments.benchmark`."""

    program: Path
    algorithm: str

    @property
    def __name__(self) -> str:
        return self.algorithm

    def __call__(self, instance: oasopt.Instance, time_limit: float) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "instance.txt")
            certificate = Path(folder, "certificate")
            if instance.counts_cost:
                path.write_text(_cicirello_text(instance))
            else:
                oasopt.write(instance, path)
            options = ("-i", path, "-a", self.algorithm, "-t", time_limit, "-c", certificate, "-e")
            # The program overruns its own limit on large instances.
            subprocess.run(
                [self.program, *map(str, options)],
                capture_output=True,
                check=True,
                timeout=2 * time_limit + 2,
            )
            return [instance.ids[int(order)] for order in certificate.read_text().split()]


def program_for(
    instance: oasopt.Instance, acceptance: Path | None, tardiness: Path | None
) -> Path | None:
    """Return whichever of the two programs can state the instance, or None."""
    if instance.plant_features:
        return None
    if not instance.mandatory.any():
        return acceptance
    has_windows = instance.release_date.any() or np.isfinite(instance.deadline).any()
    return tardiness if instance.counts_cost and not has_windows else None


def _cicirello_text(instance: oasopt.Instance) -> str:
    """Write an instance in Cicirello's format, which the program for tardiness reads.

    The program skips the generator's ten parameters by counting words, so they are filled in.
    """
    lines = ["Problem Instance: 1", f"Problem Size: {len(instance)}", "Begin Generator Parameters"]
    lines += [*["Unknown: 0"] * 10, "End Generator Parameters", "Begin Problem Specification"]
    for title, values in (
        ("Process Times:", instance.processing_time),
        ("Weights:", instance.weight),
        ("Duedates:", instance.due_date),
    ):
        lines += [title, *(f"{value:.0f}" for value in values)]
    setups = np.ndenumerate(instance.setups_by_order())
    lines += ["Setup Times:", *(f"{i - 1} {j} {time:.0f}" for (i, j), time in setups if i - 1 != j)]
    return "\n".join([*lines, "End Problem Specification", ""])
