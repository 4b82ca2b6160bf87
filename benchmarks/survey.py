"""`auto` on whole sets, one thread each: the best known values, proofs and gaps. Resumable."""

from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer

from benchmarks.sets import SETS
from oasopt.core.result import relative_gap
from oasopt.experiments import benchmark


def survey(
    names: Annotated[list[str], typer.Argument(help=f"Of {', '.join(SETS)}.")],
    time_limit: float = 10.0,
    jobs: int = 1,
    each: Annotated[bool, typer.Option(help="A line for every instance.")] = False,
    out: Path = Path("runs/survey.jsonl"),
) -> None:
    out.parent.mkdir(exist_ok=True)
    print(f"{'':28}instances  best known  proved  mean gap  largest gap")
    for name in names:
        entries, groups = list(SETS[name]()), dict[str, list[tuple[bool, bool, float]]]()
        runs = benchmark([entry[1] for entry in entries], out=out, time_limit=time_limit, jobs=jobs)
        for (group, _, known), run in zip(entries, runs, strict=True):
            gap = relative_gap(run["profit"], run["upper_bound"])
            reached = known is not None and gap is not None and run["profit"] >= known - 0.006
            for key in {group, "all"}:
                groups.setdefault(key, []).append((reached, gap == 0, 1.0 if gap is None else gap))
            if each:
                print(
                    run["instance"],
                    known,
                    run["profit"],
                    run["upper_bound"],
                    f"{run['seconds']:.1f} s",
                )
        for group, rows in sorted(groups.items(), key=lambda item: item[0] == "all"):
            reaching, proved, gaps = zip(*rows, strict=True)
            counts = f"{len(rows):9} {sum(reaching):11} {sum(proved):7}"
            print(f"{name:17} {group:10}{counts} {fmean(gaps):9.2%} {max(gaps):12.2%}")


if __name__ == "__main__":
    typer.run(survey)
