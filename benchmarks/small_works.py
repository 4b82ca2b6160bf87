"""Small plants with tasks, and their optima by trying every list in exact arithmetic.

The enumeration reads a plain description of the plant, and shares no code with the package.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

import oasopt

AIMS = ("profit", "profit", "profit", "lateness", "late-orders", "changeovers", "makespan")
_MONDAY = datetime(2027, 3, 1)
_FAMILIES = "abc"
# Each magnitude has a factor on time, a factor on money, and an origin of the dates.
_MAGNITUDES = ((1 / 3, 1 / 7, 0), (1e6, 1e-4, 0), (1e-5, 1e8, 0), (math.pi, 1, 1e3), (1, 1, 1.7e9))
_SHIFTS = (None, (0, 8), (6, 22), (3, 12))  # the hours at which a daily shift begins and ends


@dataclass
class Line:
    """A machine, whose times are whole hours from Monday's midnight.

    `setups` and `costs` are by the previous family and then the next. `cleaning` has the arguments
    of `Cleaning`. If the machine `is_running`, its first frozen task has begun.
    """

    setups: dict[str, dict[str, float]]
    costs: dict[str, dict[str, float]] | None
    shift: tuple[int, int] | None
    closed: range
    is_early: bool
    cleaning: tuple[int, int, int] | None
    frozen: list[tuple[int, int]] = field(default_factory=list)  # an order and a step
    is_running: bool = False

    def is_open(self, hour: int) -> bool:
        is_in_shift = self.shift is None or self.shift[0] <= hour % 24 < self.shift[1]
        return is_in_shift and hour not in self.closed

    def after(self, time: Fraction, work: Fraction) -> Fraction:
        """Return when so much work ends, if it begins at `time` and pauses for breaks."""
        while work > 0:
            until = math.floor(time) + 1
            if self.is_open(until - 1):
                until = min(until, time + work)  # type: ignore[assignment]
                work -= until - time
            time = Fraction(until)
        return time

    def without_pause(self, time: Fraction, work: Fraction) -> Fraction | None:
        """Return the earliest end of work that may not pause, or None if no
        shift is long enough.
        """
        for start in (time, *range(math.floor(time) + 1, math.floor(time) + 200)):
            if not work or all(
                map(self.is_open, range(math.floor(start), math.ceil(start + work)))
            ):
                return start + work
        return None


@dataclass
class Works:
    """A plant with tasks. Its orders and steps are dicts of the arguments of `Order` and `Step`.

    `steps` is indexed by order and then by step. `copies` has the tools of which there are several,
    and `links` has pairs of orders for each kind of link.
    """

    orders: list[dict[str, Any]]
    steps: list[list[dict[str, Any]]]
    lines: dict[str, Line]
    copies: dict[str, int]
    links: dict[str, list[list[int]]]
    aim: str
    has_dates: bool

    def lots(self, order: int, step: int) -> int:
        """Return the number of lots into which a step is cut."""
        it = self.steps[order][step]
        return max(math.ceil(min(it["times"].values()) / it["max_lot"]), 1) if it["max_lot"] else 1

    def is_scarce(self, tool: str) -> bool:
        """Return whether a tool can run short: whether more machines may need it than it has
        copies.
        """
        users = {k for own in self.steps for it in own if tool in it["tools"] for k in it["times"]}
        return len(users) > self.copies.get(tool, 1)

    @property
    def tasks(self) -> int:
        return sum(self.lots(j, k) for j, own in enumerate(self.steps) for k in range(len(own)))


def random_works(seed: int, most_tasks: int = 5) -> Works:
    """Draw a plant that the package accepts, and in which a rule on tasks has an effect."""
    draw = random.Random(seed)
    while True:
        works = _any_works(draw)
        if most_tasks - 2 <= works.tasks <= most_tasks:
            try:
                if as_shop(works).has_tasks:
                    return works
            except oasopt.InputError:
                continue


def _any_works(draw: random.Random) -> Works:
    """Draw a plant of any size, which the package may refuse."""

    def sometimes(chance: float, value: Any, otherwise: Any = None) -> Any:
        return value if draw.random() < chance else otherwise

    def matrix(values: list[float]) -> dict[str, dict[str, float]]:
        sources = ["start", *_FAMILIES]
        return {a: {b: draw.choice(values) * (a != b) or 0 for b in _FAMILIES} for a in sources}

    aim, has_dates, has_links = draw.choice(AIMS), draw.random() < 0.5, draw.random() < 0.3
    rarely = sometimes(0.5, 0.25, 0.0)
    names = [f"L{number}" for number in range(1, draw.randint(1, 3) + 1)]
    lines = {}
    for name in names:
        setups = matrix([0, 1, 1, 2, 5])
        if draw.random() < rarely:
            setups[draw.choice(list(setups))][draw.choice(_FAMILIES)] = math.inf
        closes = draw.randint(0, 20)
        lines[name] = Line(
            setups,
            sometimes(0.3 * (aim == "profit"), matrix([0, 3, 10])),
            draw.choice(_SHIFTS) if has_dates else None,
            range(closes, closes + sometimes(0.3 * has_dates, draw.randint(1, 9), 0)),
            draw.random() < rarely,
            sometimes(0.4, (draw.randint(5, 10), draw.randint(1, 4), draw.randint(0, 6))),
        )
    orders: list[dict[str, Any]] = []
    steps: list[list[dict[str, Any]]] = []
    for _ in range(draw.randint(2, 6)):
        due = draw.randint(2, 40 if has_dates else 18)
        is_priced = aim == "profit"
        orders.append(
            {
                "due_date": due + 25 * (aim == "changeovers"),
                "revenue": draw.randint(5, 60) * is_priced,
                "weight": draw.randint(0 if is_priced else 1, 4),
                "release_date": sometimes(0.3, draw.randint(1, 10), 0),
                "deadline": sometimes(0.25, due + draw.randint(0, 30)),
                "mandatory": draw.random() < 0.2,
                "flat_fee": sometimes(rarely * is_priced, 7, 0),
                "rejection_cost": sometimes(rarely * is_priced, 9, 0),
            }
        )
        steps.append([])
        for _ in range(draw.choice([1, 1, 1, 2, 2, 3])):
            machines = draw.sample(names, draw.randint(1, len(names)))
            step = {
                "times": {
                    name: draw.randint(0 if draw.random() < rarely else 1, 8) for name in machines
                },
                "family": draw.choice(_FAMILIES),
                "tools": draw.choice([[], [], ["T"], ["T"], ["Crew"], ["Crew"], ["T", "Crew"]]),
                "wait": sometimes(0.25, draw.randint(1, 6), 0),
                "own_setup": sometimes(rarely, 1, 0),
                "no_pause": draw.random() < rarely,
                "max_lot": sometimes(0.3, draw.randint(2, 4)),
            }
            steps[-1].append(step)
    kinds = ("precedence", "together", "one_of")[: 3 if aim == "profit" else 1]
    links = {
        k: [draw.sample(range(len(orders)), 2)] for k in kinds if has_links and draw.random() < 0.5
    }
    for name, line in lines.items():
        own = [
            (j, k)
            for j, each in enumerate(steps)
            for k, it in enumerate(each)
            if name in it["times"]
        ]
        if own and draw.random() < rarely:
            line.frozen = draw.sample(own, min(draw.randint(1, 2), len(own)))
            line.is_running = draw.random() < 0.5
    used = {tool for each in steps for step in each for tool in step["tools"]}
    return Works(orders, steps, lines, {"Crew": 2} if "Crew" in used else {}, links, aim, has_dates)


def as_shop(
    works: Works, time: float = 1.0, money: float = 1.0, origin: float = 0.0
) -> oasopt.Shop:
    """Return the plant as a `Shop`, with its times and money scaled, and its dates put off.

    A plant with a calendar must keep its times as they are.
    """
    factors = dict.fromkeys(("revenue", "flat_fee", "rejection_cost"), money)
    factors |= {"weight": money / time, "wait": time, "own_setup": time, "max_lot": time}

    def scaled(fields: dict[str, Any]) -> dict[str, Any]:
        dates = ("due_date", "release_date", "deadline")
        own = {k: fields[k] * factor for k, factor in factors.items() if fields.get(k)}
        own |= {k: origin + fields[k] * time for k in dates if fields.get(k) is not None}
        times = {name: each * time for name, each in fields.get("times", {}).items()}
        return fields | own | ({"times": times} if times else {})

    def times(matrix: Any, factor: float) -> Any:
        return matrix and {a: {b: x * factor for b, x in row.items()} for a, row in matrix.items()}

    def machine(line: Line) -> oasopt.Machine:
        shifts = [f"daily {line.shift[0]:02}:00-{line.shift[1]:02}:00"] if line.shift else []
        ends = [_MONDAY + timedelta(hours=hour) for hour in (line.closed.start, line.closed.stop)]
        calendar = oasopt.Calendar(_MONDAY, "hours", tuple(shifts), (ends,) * bool(line.closed))
        return oasopt.Machine(
            setups=times(line.setups, time),
            setup_costs=times(line.costs, money),
            calendar=calendar if works.has_dates else None,
            cleaning=line.cleaning and oasopt.Cleaning(*(each * time for each in line.cleaning)),
            early_setups=line.is_early,
        )

    orders = [
        oasopt.Order(str(j), [oasopt.Step(**scaled(step)) for step in steps], **scaled(order))
        for j, (order, steps) in enumerate(zip(works.orders, works.steps, strict=True))
    ]
    machines = {name: machine(line) for name, line in works.lines.items()}
    aim = None if works.aim == "profit" else works.aim
    shop = oasopt.Shop.of(orders, machines, aim=aim, copies=works.copies, **works.links)
    started = {}
    for name, own in shop.machines.items():
        line = works.lines[name]
        ids = [f"{j} step {k + 1}" if len(works.steps[j]) > 1 else str(j) for j, k in line.frozen]
        started[name] = own.replace(frozen=ids, set_up_for=ids[0] if line.is_running else None)
    return shop.with_machines(started)


@dataclass(frozen=True)
class _Floor:
    """The plant's state after a list of tasks.

    Each entry of `made` has an order, a step, a machine and an end. `since_cleaning` has each
    machine's run time since it was cleaned, and `copies` the moment at which each copy of a tool is
    free.
    """

    made: tuple[tuple[int, int, str, Fraction], ...]
    since_cleaning: dict[str, Fraction]
    copies: dict[str, list[Fraction]]
    changeovers: Fraction = Fraction(0)
    costs: Fraction = Fraction(0)


def every_plan(works: Works) -> Iterator[tuple[list[tuple[int, int, str, Fraction]], Fraction]]:
    """Yield each feasible list of tasks, with its profit."""
    since = {
        name: Fraction(it.cleaning[2] if it.cleaning else 0) for name, it in works.lines.items()
    }
    copies = {"T": [Fraction(0)], "Crew": [Fraction(0)] * 2}
    running = [(*line.frozen[0], name) for name, line in works.lines.items() if line.is_running]

    def from_here(floor: _Floor) -> Iterator[tuple[Any, Fraction]]:
        if (profit := _profit(works, floor)) is not None:
            yield list(floor.made), profit
        for order, steps in enumerate(works.steps):
            open_steps = (
                k for k in range(len(steps)) if _lots_made(floor, order, k) < works.lots(order, k)
            )
            step = next(open_steps, None)
            for name in steps[step]["times"] if step is not None else ():
                assert step is not None
                is_in_turn = running[len(floor.made) :][:1] in ([], [(order, step, name)])
                if is_in_turn and (longer := _with_task(works, floor, order, step, name)):
                    yield from from_here(longer)

    return from_here(_Floor((), since, copies))


def optimum(works: Works) -> float | None:
    """Return the best profit, or None if no plan is feasible."""
    return max((float(profit) for _, profit in every_plan(works)), default=None)


def _lots_made(floor: _Floor, order: int, step: int) -> int:
    return sum(task[:2] == (order, step) for task in floor.made)


def _with_task(works: Works, floor: _Floor, order: int, step: int, name: str) -> _Floor | None:
    """Return the state after one more lot of a step on machine `name`, or None if that is not
    allowed.
    """
    line, it = works.lines[name], works.steps[order][step]
    earlier = [task for task in floor.made if task[2] == name]
    if line.frozen[len(earlier) :][:1] not in ([], [(order, step)]):
        return None
    work = Fraction(it["times"][name], works.lots(order, step))
    is_running = line.is_running and not earlier
    source = works.steps[earlier[-1][0]][earlier[-1][1]]["family"] if earlier else "start"
    setup: Any = line.setups[source][it["family"]] + it["own_setup"]
    cost: Any = line.costs[source][it["family"]] if line.costs else 0
    if is_running or (earlier and earlier[-1][:2] == (order, step)):
        setup = cost = 0
    since = floor.since_cleaning[name]
    if (
        line.cleaning
        and not (is_running and works.lots(order, step) == 1)
        and work > line.cleaning[0]
    ):
        return None
    if (
        line.cleaning
        and not is_running
        and (since + work > line.cleaning[0] or setup >= line.cleaning[1])
    ):
        setup, since = max(setup, line.cleaning[1]), Fraction(0)
    if math.isinf(setup):
        return None
    wait = works.steps[order][step - 1]["wait"]
    before = [task[3] + wait for task in floor.made if task[:2] == (order, step - 1)]
    ready = max([Fraction(works.orders[order]["release_date"]), *before])
    tools = [tool for tool in it["tools"] if works.is_scarce(tool)]
    free = max(
        [Fraction(0), *(task[3] for task in earlier), *(min(floor.copies[k]) for k in tools)]
    )
    start = max(line.after(free if line.is_early else max(free, ready), Fraction(setup)), ready)
    end = line.without_pause(start, work) if it["no_pause"] else line.after(start, work)
    if end is None:
        return None
    return replace(
        floor,
        made=(*floor.made, (order, step, name, end)),
        since_cleaning=floor.since_cleaning | {name: since + work},
        copies=floor.copies | {k: [*sorted(floor.copies[k])[1:], end] for k in tools},
        changeovers=floor.changeovers + setup,
        costs=floor.costs + cost,
    )


def _profit(works: Works, floor: _Floor) -> Fraction | None:
    """Return the profit of the list so far, or None unless it is a whole and feasible plan."""
    places: dict[int, list[int]] = {}
    for place, task in enumerate(floor.made):
        places.setdefault(task[0], []).append(place)
    if not _keeps_rules(works, floor, places):
        return None
    profit = -floor.costs
    for order, it in enumerate(works.orders):
        if order not in places:
            if it["mandatory"] or works.aim != "profit":
                return None
            profit -= it["rejection_cost"]
            continue
        last = len(works.steps[order]) - 1
        if _lots_made(floor, order, last) < works.lots(order, last):
            return None
        end = max(floor.made[k][3] for k in places[order]) + works.steps[order][last]["wait"]
        late = max(end - it["due_date"], Fraction(0))
        if (it["deadline"] is not None and end > it["deadline"]) or (
            late and works.aim == "changeovers"
        ):
            return None
        profit += it["revenue"] - it["flat_fee"] * bool(late)
        profit -= it["weight"] * (bool(late) if works.aim == "late-orders" else late)
    last_end = max((task[3] for task in floor.made), default=Fraction(0))
    return {"makespan": -last_end, "changeovers": -floor.changeovers}.get(works.aim, profit)


def _keeps_rules(works: Works, floor: _Floor, places: dict[int, list[int]]) -> bool:
    """Return whether a list keeps the links and makes the frozen tasks.

    `places` has each order's positions in the list.
    """
    for first, then in works.links.get("precedence", ()):
        if then in places:
            if first not in places or places[first][-1] > places[then][0]:
                return False
            if len({floor.made[k][2] for k in places[first] + places[then]}) > 1:
                return False
    taken = {k: [sum(j in places for j in pair) for pair in own] for k, own in works.links.items()}
    counts = {name: sum(task[2] == name for task in floor.made) for name in works.lines}
    has_frozen = all(counts[name] >= len(line.frozen) for name, line in works.lines.items())
    return has_frozen and 1 not in taken.get("together", ()) and 2 not in taken.get("one_of", ())


def scaled_case(seed: int) -> tuple[oasopt.Shop, float | None]:
    """Draw a plant, and return it with its optimum. Some have awkward
    magnitudes of time and money.
    """
    works = random_works(seed, most_tasks=6 if seed % 5 == 4 else 5)
    best = optimum(works)
    if seed % 2 or works.has_dates or works.aim not in ("profit", "lateness"):
        return as_shop(works), best
    time, money, origin = _MAGNITUDES[seed // 2 % len(_MAGNITUDES)]
    # An early setup could use the time before the origin, which the enumeration has not.
    origin *= not any(line.is_early for line in works.lines.values())
    return as_shop(works, time, money, origin), best and best * money


def answers_on_tasks(seed: int) -> Iterator[tuple[str, bool, str | None]]:
    """Solve one plant in several ways. For each answer, yield the name of the method or bound,
    whether the answer claims a proof, and what is false in it, or None.
    """
    shop, best = scaled_case(seed)
    error = 1e-9 * (shop.revenue.sum() + shop.weight @ shop.processing_time + abs(best or 0.0))
    found = oasopt.bound(shop)
    is_too_low = best is not None and found.value < best - error
    yield "lagrangian", found.complete, f"the bound {found.value} < {best}" if is_too_low else None
    for name in ("auto", "dp", "search"):
        result = oasopt.solve(shop, name, threads=1, iterations=60 if name == "search" else None)
        profit, bound = result.profit, result.upper_bound
        if best is None:
            is_true = profit is None
        else:
            is_true = bound is not None and bound >= best - error
            is_true &= profit is None or profit <= best + error
        fault = None if is_true else f"{result.status} with {profit} to {bound}, and not {best}"
        yield name, result.status in ("optimal", "infeasible"), fault
