"""A list of tasks in the order in which its changeovers start, as plans show it."""

from oasopt.core.schedule import Schedule, evaluate

_MOST_ROUNDS = 20


def in_order_of_start(schedule: Schedule) -> Schedule:
    """The schedule with its list sorted, so that reading it back by its times changes nothing.

    Sorting can let a task take a better copy of a tool, and so begin sooner. It is therefore
    repeated. With early setups it can also delay a task, and the list then stays as it is.
    """
    for _ in range(_MOST_ROUNDS if schedule.timed_tasks else 0):
        ranked = sorted(schedule.tasks, key=lambda task: task.setup_start)
        if ranked == list(schedule.tasks):
            break
        again = evaluate(schedule.instance, ranked)
        ends = {order.id: order.completion for order in schedule.orders}
        is_no_later = all(order.completion <= ends[order.id] for order in again.orders)
        if again.tasks == schedule.tasks or not is_no_later or again.violations:
            break
        schedule = again
    return schedule
