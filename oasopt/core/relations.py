"""Precedence and the two kinds of group, as an instance holds them: by id, checked and in order."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from typing import Any

from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.wording import listing

RELATIONS = ("precedence", "together", "one_of")
MAX_LINKS = 1_000_000  # the most pairs of orders that precedence and groups may join
Groups = tuple[tuple[str, ...], ...]


def checked_relations(ids: tuple[str, ...], given: dict[str, Any]) -> dict[str, Groups]:
    """Check each of `RELATIONS`, and return it in a form that is the same however it was listed."""
    place = {name: k for k, name in enumerate(ids)}
    precedence, together, one_of = (_indices(name, given[name], place) for name in RELATIONS)
    if any(len(pair) != 2 for pair in precedence):
        raise InputError("precedence must be a list of pairs of ids, each (first, then)")
    groups = [merged(together), [sorted(set(group)) for group in one_of]]
    together, one_of = ([group for group in each if len(group) > 1] for each in groups)
    require_few_links(len(precedence) + sum(len(group) ** 2 for group in together + one_of))
    _require_no_cycle(precedence, ids)
    _require_possible(precedence, together, one_of, ids)
    return {
        name: tuple(tuple(ids[k] for k in each) for each in sorted(set(map(tuple, relation))))
        for name, relation in zip(RELATIONS, (precedence, together, one_of), strict=True)
    }


def require_few_links(pairs: int, file: str | None = None) -> None:
    if pairs > MAX_LINKS:
        cause = f"precedence and groups join over {MAX_LINKS:,} pairs of orders"
        raise TooLargeError(cause, file=file)


def _indices(relation: str, given: Any, place: dict[str, int]) -> list[list[int]]:
    """Check a relation's lists of ids, and convert them to lists of order indices."""

    def members(values: Any) -> list[Any]:
        if isinstance(values, str | dict) or not isinstance(values, Iterable):
            raise InputError(f"{relation} must be a list of lists of ids")
        return list(values)

    lists = [
        [str(name) for name in members(each)] for each in members(() if given is None else given)
    ]
    for name in (name for each in lists for name in each if name not in place):
        raise InputError(f"{relation} names {name!r}, which is not among the orders")
    return [[place[name] for name in each] for each in lists]


def merged(groups: list[list[int]]) -> list[list[int]]:
    """Merge the groups that share an order, and return each group sorted."""
    group_of: dict[int, set[int]] = {}
    for group in groups:
        parts = list({id(part): part for k in group if (part := group_of.get(k))}.values())
        whole = max(parts, key=len, default=set())
        joining = set(group).union(*(part for part in parts if part is not whole))
        whole |= joining
        group_of |= dict.fromkeys(joining, whole)
    return [sorted(group) for group in {id(each): each for each in group_of.values()}.values()]


def _require_no_cycle(precedence: list[list[int]], ids: tuple[str, ...]) -> None:
    """Refuse a precedence that has a cycle, and name the orders in it."""
    sorter = TopologicalSorter[int]()
    for first, then in precedence:
        sorter.add(then, first)
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = " before ".join(ids[k] for k in error.args[1][:50])
        raise InputError(f"the precedence has a cycle: {cycle}") from None


def _require_possible(
    precedence: list[list[int]],
    together: list[list[int]],
    one_of: list[list[int]],
    ids: tuple[str, ...],
) -> None:
    """Refuse a group that needs two orders of which at most one can be accepted."""
    needs: dict[int, list[int]] = {k: list(group[:1]) for group in together for k in group}
    needs |= {group[0]: list(group) for group in together}
    for first, then in precedence:
        needs.setdefault(then, []).append(first)
    choices: dict[int, list[int]] = {}
    for number, group in enumerate(one_of):
        for k in group:
            choices.setdefault(k, []).append(number)
    for group in together if one_of else ():
        reached = list(group)
        seen = set(group)
        chosen: dict[int, int] = {}
        for order in reached:
            new = sorted(set(needs.get(order, ())) - seen)
            reached += new
            seen.update(new)
            for number in choices.get(order, ()):
                if (rival := chosen.setdefault(number, order)) != order:
                    raise InputError(
                        f"the group {listing([ids[k] for k in group])} can never be met: it needs "
                        f"both {ids[rival]} and {ids[order]}, of which at most one may be accepted"
                    )
