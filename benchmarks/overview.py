"""Sum up the stored runs of the other benchmarks in one table and one plot.

It solves nothing. Run `survey`, `race --size 100`, `shops` and `tasks` first, with their peers.
"""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import typer

from benchmarks import data
from benchmarks.compare import shortfall
from benchmarks.peer import ALGORITHMS
from oasopt.core.result import relative_gap
from oasopt.datasets.catalogue import RECORD
from oasopt.experiments.runs import RunRecord, read_runs

_SECONDS = 10.0  # the time limit of the runs that count
_EARLY_SECONDS = 1.0
_ANNEALER = "a plain annealer"
_PUBLISHED = "the thesis's tabu search"
_COLUMNS = (
    *("Problem", "Instances", "Shortfall after 1 s", "After 10 s", "Proven gap", "Proved"),
    *("Rival", "Its shortfall", "oasopt wins, and loses"),
)
Profits = Mapping[str, float]  # by instance


class Contest(NamedTuple):
    """Our runs on one set, with the best known profits and each rival's profits."""

    title: str
    runs: Mapping[str, RunRecord]  # by instance
    known: Profits
    rivals: Mapping[str, Profits]  # by the rival's name
    is_plotted: bool = False

    def mean_shortfall(self, profits: Mapping[str, float | None]) -> float:
        """Return how far these profits are, on average, below the best that anyone has found."""
        return fmean(shortfall(profits[name], self._best(name)) for name in self.runs)

    def _best(self, name: str) -> float:
        theirs = (profits[name] for profits in self.rivals.values())
        return max(self.known[name], self.runs[name]["profit"], *theirs)

    def after(self, seconds: float) -> tuple[float, float]:
        """Return our mean shortfall and our mean proven gap, so many seconds into the runs."""
        states = {name: _state_after(seconds, run) for name, run in self.runs.items()}
        profits = {name: profit for name, (profit, _) in states.items()}
        gaps = (relative_gap(*state) for state in states.values())
        return self.mean_shortfall(profits), fmean(1.0 if gap is None else gap for gap in gaps)

    def rows(self) -> Iterator[list[str]]:
        """Yield the table's row for each rival. Only the first has our own figures."""
        early, _ = self.after(_EARLY_SECONDS)
        final, gap = self.after(math.inf)
        proved = sum(relative_gap(*_state_after(math.inf, run)) == 0 for run in self.runs.values())
        ours = [self.title, str(len(self.runs)), *map(_percent, (early, final, gap)), str(proved)]
        for rival, profits in self.rivals.items():
            leads = [run["profit"] - profits[name] for name, run in self.runs.items()]
            wins, losses = data.wins_and_losses(leads)
            yield [*ours, rival, _percent(self.mean_shortfall(profits)), f"{wins}, {losses}"]
            ours = [""] * len(ours)


def _state_after(seconds: float, run: RunRecord) -> tuple[float | None, float | None]:
    """Return a run's profit and bound after so many seconds. Each is None until there is one."""
    reached = [(profit, bound) for at, profit, bound in run["trace"] if at <= seconds]
    return reached[-1] if reached else (None, None)


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{share:.1%}" if share >= 0.01 else f"{share:.2%}"


def _column(file: Path, header: str, sign: int = 1) -> dict[str, float]:
    """Read one column of a table by instance. A sign of -1 turns costs into profits."""
    return {name: sign * float(row[header]) for name, row in data.by_instance(file).items()}


def _profits(runs: list[RunRecord], is_wanted: Callable[[RunRecord], bool]) -> dict[str, float]:
    """Return the best profit of the wanted runs on each instance."""
    best: dict[str, float] = {}
    for run in filter(is_wanted, runs):
        best[run["instance"]] = max(run["profit"], best.get(run["instance"], -math.inf))
    return best


def _on_the_panel(survey: Mapping[str, RunRecord], race: list[RunRecord]) -> Contest:
    """Set `auto` against the published profits and the peers, on the panel's largest instances."""
    in_time = [run for run in race if run["time_limit"] == _SECONDS]
    rivals = {
        "localsearchsolver": _profits(in_time, lambda run: run["method"] in ALGORITHMS),
        _PUBLISHED: _column(data.folder() / "published.csv", "profit"),
        "CP-SAT": _profits(in_time, lambda run: run["method"] == "cpsat"),
    }
    runs = {path.stem: survey[path.stem] for path in data.cesaret(100, number=1)}
    return Contest("The thesis's problem", runs, _column(RECORD, "profit"), rivals, True)


def _against_the_annealer(
    title: str, runs: Mapping[str, RunRecord], folder: str, aim: str, sign: int = 1
) -> Contest:
    """Set `auto` against the annealer whose results are in the data, on a folder's plants."""
    file = data.folder() / folder / "baseline.csv"
    known = _column(file, "best_known", sign)
    own = {name: runs[name] for name in known if aim in name}
    rivals = {_ANNEALER: _column(file, "annealer", sign)}
    return Contest(title, own, known, rivals, is_plotted=aim == "penalty")


def _contests(folder: Path) -> Iterator[Contest]:
    """Yield the table's contests, from the runs files in a folder."""
    survey = {
        run["instance"]: run
        for run in read_runs(folder / "survey.jsonl")
        if run["method"] == "auto" and run["settings"]["time_limit"] == _SECONDS
    }
    shops = {k["instance"]: k for k in read_runs(folder / "shops.jsonl") if k["method"] == "auto"}
    with_tasks = read_runs(folder / "tasks.jsonl")
    tasks = {run["instance"]: run for run in with_tasks if run["key"].endswith(" auto 1")}
    yield _on_the_panel(survey, read_runs(folder / "race.jsonl"))
    yield _against_the_annealer("Shops with prices", shops, "shops", "penalty")
    yield _against_the_annealer("Shops without prices", shops, "shops", "lateness")
    yield _against_the_annealer("One machine without prices", survey, "late-plants", "lateness", -1)
    yield _against_the_annealer("Tasks with prices", tasks, "works", "penalty")
    yield _against_the_annealer("Tasks without prices", tasks, "works", "lateness")
    known = _column(data.folder() / "job-shop" / "values.csv", "best_known", -1)
    rivals = {"PyJobShop": _profits(with_tasks, lambda run: run["key"].endswith(" pyjobshop 1"))}
    yield Contest("Flexible job shops", {name: tasks[name] for name in known}, known, rivals)


def _draw(contest: Contest, ax: Any) -> None:
    """Draw our shortfall and our proven gap over time, with a mark for each rival."""
    seconds = np.geomspace(0.1, _SECONDS, 200)
    states = [*map(contest.after, seconds[:-1]), contest.after(math.inf)]
    shortfalls, gaps = 100 * np.transpose(states)
    ax.plot(seconds, gaps, "--", color="#c1272d", label="oasopt's proven gap")
    ax.plot(seconds, shortfalls, color="#0072b2", linewidth=2, label="oasopt's shortfall")
    for rival, profits in contest.rivals.items():
        place = (_SECONDS, 100 * contest.mean_shortfall(profits))
        (mark,) = ax.plot(*place, "o", color="black", clip_on=False)
        name = textwrap.fill(rival, 12, break_long_words=False)
        ax.annotate(name, place, (6, 0), textcoords="offset points", va="center", fontsize=9)
    mark.set_label("A rival's shortfall")
    ax.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    ax.set(xscale="log", xlim=(0.1, _SECONDS), ylim=(0, 100))
    ax.set(xlabel="Seconds", title=contest.title)
    ax.set_xticks([0.1, 1, 10], ["0.1", "1", "10"])
    ax.set_yticks([0, 0.1, 1, 10, 100], ["0", "0.1%", "1%", "10%", "100%"])
    ax.grid(color="#e3e8ee")
    ax.spines[["top", "right"]].set_visible(False)


def overview(runs: Path = Path("runs"), plot: Path = Path("docs/benchmarks/overview.png")) -> None:
    """Print the table as Markdown, and write the plot."""
    from matplotlib.figure import Figure

    contests = list(_contests(runs))
    rows = [row for contest in contests for row in contest.rows()]
    for row in (_COLUMNS, ["---"] * len(_COLUMNS), *rows):
        print(f"| {' | '.join(row)} |")
    plotted = [contest for contest in contests if contest.is_plotted]
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    axes = figure.subplots(1, len(plotted), sharey=True)
    for contest, ax in zip(plotted, axes, strict=True):
        _draw(contest, ax)
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(plot, dpi=110)


if __name__ == "__main__":
    typer.run(overview)
