from oasopt.exact.copying import Rounding
from oasopt.exact.root import Root
from oasopt.exact.rounding import rounded_copy
from oasopt.runtime.scheduler import Scheduler
from oasopt.runtime.workers import Team


def proving_on_rounded_times(relaxations):
    """The worker `rounded` alone, whether or not the instance needs it."""
    root = Root(relaxations, 1e8, 0)
    root.rounded = rounded_copy(root.incumbent, relaxations.prices)
    team = Team()
    return Scheduler(root.incumbent, team.add(Rounding(root, team))).run()
