"""Seeded small plants with every feature, and their optimum by simulating the calendar."""

import math
import random
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cached_property
from typing import Any

import oasopt
from benchmarks.magnitudes import Case, Number

FEATURES = ("shifts", "closed", "early", "own", "cost", "forbidden", "present", "frozen")
# For each shift pattern, whether it covers an hour of a weekday. Monday is day 0.
PATTERNS = {
    "Mon-Fri 08:00-16:00": lambda day, hour: day < 5 and 8 <= hour < 16,
    "Mon-Fri 06:00-22:00": lambda day, hour: day < 5 and 6 <= hour < 22,
    "Sun-Thu 22:00-06:00": lambda day, hour: (
        hour >= 22 and day in (6, 0, 1, 2, 3) or hour < 6 and day < 5
    ),
    "Tue,Sat 09:00-12:00,13:00-18:00": lambda day, hour: (
        day in (1, 5) and 9 <= hour < 18 and hour != 12
    ),
    "Fri-Mon": lambda day, hour: day in (4, 5, 6, 0),
}


@dataclass(frozen=True)
class Plant(Case):
    """A case with a calendar and changeover costs, whose times are whole hours from `start`.

    `setups` and `costs` are indexed by the previous order plus one, and then by the next. Row 0 is
    from the machine's present setup. `own` has each order's own setup, `early` allows a setup
    before the release, and `arguments` state the same plant to `Instance`.
    """

    costs: list[list[Number]]
    own: list[int]
    early: bool
    frozen: tuple[int, ...]
    start: datetime
    shifts: tuple[str, ...]
    closed: tuple[tuple[datetime, datetime], ...]
    arguments: dict[str, Any]

    @cached_property
    def instance(self) -> oasopt.Instance:
        return oasopt.Instance(**self.arguments)

    def works(self, hour: int) -> bool:
        """Return whether the machine works in an hour, counted from the start."""
        now = self.start + timedelta(hours=hour)
        return self.is_staffed(now) and not any(a <= now < b for a, b in self.closed)

    def is_staffed(self, now: datetime) -> bool:
        """Return whether a moment is in a shift. A plant without shifts is always staffed."""
        on_shift = any(PATTERNS[text](now.weekday(), now.hour) for text in self.shifts)
        return on_shift or not self.shifts

    def _after_working(self, now: int, hours: int) -> int:
        """Return the hour at which work that begins `now` has had so many working hours."""
        while hours:
            hours = hours - self.works(now)
            now = now + 1
        return now

    def step(self, last: int, free_at: Number, j: int) -> tuple[Number, Number]:
        place = (
            self.frozen.index(last) + 1 if last in self.frozen else len(self.frozen) * (last >= 0)
        )
        is_running = self.frozen[:1] == (j,) and self.arguments["set_up_for"] == f"o{j}"
        setup = 0 if is_running else self.setups[last + 1][j] + self.own[j]
        if setup == math.inf or self.frozen[place : place + 1] not in ((), (j,)):
            return free_at, -math.inf
        release = self.release[j]
        ready = self._after_working(int(free_at if self.early else max(free_at, release)), setup)
        end = self.processed(j, max(ready, release))
        if end == math.inf or end > self.deadline[j]:
            return free_at, -math.inf
        cost = 0 if is_running else self.costs[last + 1][j]
        return end, self.revenue[j] - self.penalty(j, end) - cost

    def processed(self, j: int, ready: int) -> Number:
        """Return when order `j` ends, if its processing may begin at `ready`."""
        return self._after_working(ready, self.processing[j])

    def penalty(self, j: int, end: int) -> Number:
        """Return what order `j` pays for lateness, if it ends at `end`."""
        return self.weight[j] * max(0, end - self.due[j])


def random_plant(seed: int, most: int = 6) -> Plant:
    """Draw a plant with up to `most` orders. The seed's lowest eight bits choose its features."""
    draw = random.Random(seed)
    has = {name: bool(seed >> bit & 1) for bit, name in enumerate(FEATURES)}
    n = draw.randint(most - 2, most)
    stretch = 1 + 2 * has["shifts"]
    unit, per_hour = draw.choice(
        [("hours", Fraction(1)), ("minutes", Fraction(60)), ("days", Fraction(1, 24))]
    )
    start = datetime(2027, 3, draw.randint(1, 7), draw.randint(0, 23))
    shifts = tuple(draw.sample(sorted(PATTERNS), draw.randint(1, 2))) * has["shifts"]
    begins = [start + timedelta(hours=draw.randint(-5, 40)) for _ in range(2 * has["closed"])]
    closed = tuple((moment, moment + timedelta(hours=draw.randint(1, 20))) for moment in begins)

    def column(low: int, high: int, chance: float = 1.0) -> list[Any]:
        return [draw.randint(low, high) * (draw.random() < chance) for _ in range(n)]

    instant_share = 0.6 if seed % 5 == 0 else 0.0  # of the orders, which take no time at all
    processing = column(1, 7, 1 - instant_share)
    release = column(0, 3 * n * stretch, draw.choice((0, 0.7)))
    due = [r + extra for r, extra in zip(release, column(-2, 5 * n * stretch), strict=True)]
    deadline = [d + draw.randint(0, 12 * stretch) if draw.random() < 0.5 else math.inf for d in due]
    due = [math.inf if draw.random() < 0.1 else date for date in due]
    revenue = column(0, 40)
    weight = [Fraction(w, 2) for w in column(0, 8)]
    mandatory = list(map(bool, column(1, 1, draw.choice((0, 0, 0.3, 1)))))
    own = column(0, 3, has["own"])
    ids = [f"o{j}" for j in range(n)]
    frozen = tuple(draw.sample(range(n), draw.randint(1, 2))) * has["frozen"]

    def times(values: list[Any]) -> list[float]:
        return [float(value * per_hour) for value in values]

    arguments = {
        "processing_time": times(processing),
        "due_date": times(due),
        "release_date": times(release),
        "deadline": times(deadline),
        "own_setup": times(own),
        "revenue": revenue,
        "weight": [float(each / per_hour) for each in weight],
        "mandatory": mandatory,
        "ids": ids,
        "frozen": [ids[j] for j in frozen],
        "early_setups": has["early"],
        "calendar": oasopt.Calendar(start, unit, shifts, closed),
    }
    setups, costs, given = _changeovers(draw, has, ids, per_hour)
    required = [firm or j in frozen for j, firm in enumerate(mandatory)]
    orders = (release, processing, due, deadline, revenue, weight, required, setups, Fraction(0))
    return Plant(
        *orders, costs, own, has["early"], frozen, start, shifts, closed, arguments | given
    )


def _changeovers(
    draw: random.Random, has: dict[str, bool], ids: list[str], per_hour: Any
) -> tuple[list[list[Number]], list[list[Number]], dict[str, Any]]:
    """Draw the changeovers' times and costs.

    Returns both as matrices by order, and then as arguments of `Instance`, which state them by
    order or by family.
    """
    by_family = draw.random() < 0.5
    longest = draw.choice((0, 3, 3, 9))
    group = [draw.choice("abc") for _ in ids] if by_family else ids
    labels = sorted(set(group))
    pairs = [(a, b) for a in ("start", *labels) for b in labels]
    time: dict[Any, Any] = {pair: draw.randint(0, longest) for pair in pairs}
    time |= {pair: math.inf for pair in pairs if has["forbidden"] and draw.random() < 0.25}
    cost = {pair: draw.choice((0, 2, 5, 30)) * has["cost"] for pair in pairs}
    for table in (time, cost) if not by_family else ():
        table |= {(name, name): 0 for name in ids}
    present = draw.choice([*labels, *ids]) if has["present"] else None
    first = group[ids.index(present)] if present in ids else present or "start"

    def given(table: dict[Any, Any], factor: Any) -> Any:
        rows = {a: {b: float(table[a, b] * factor) for b in labels} for a in ("start", *labels)}
        return rows if by_family else [[rows[a][b] for b in ids] for a in ("start", *ids)]

    arguments = {
        "family_setups" if by_family else "setups": given(time, per_hour),
        "set_up_for": present,
    }
    arguments |= {"family": group if by_family else None, "setup_costs": given(cost, 1)}
    times, costs = (
        [[table[a, b] for b in group] for a in (first, *group)] for table in (time, cost)
    )
    return times, costs, arguments
