"""How long a machine has been open by given moments."""

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.instance import Instance


def working_time_by(machine: Instance, moments: Floats) -> Floats:
    """Return how long a machine is open from time 0 to each moment, in the instance's unit."""
    calendar = machine.calendar
    last = float(moments.max(initial=0.0))
    breaks = np.reshape(calendar.breaks(last, 0.0) if calendar else [], (-1, 2))
    if not len(breaks):
        return moments
    closed = np.append(0.0, np.cumsum(np.diff(breaks).ravel()))
    return moments - np.interp(moments, breaks.ravel(), np.repeat(closed, 2)[1:-1])
