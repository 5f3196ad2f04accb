"""Lower bounds on the makespan and on lateness. Each relaxes the line in its own way.

All ignore finite buffers, longest waits and intake, which can only delay work. Of the network's arcs they use
those along which a lot travels, its least waits, and those between orders. Any other arc is ignored too.
"""

from flowtwin.scheduler.bounds.lateness import LatenessBound, earliest_ends, lateness_bound
from flowtwin.scheduler.bounds.makespan import lower_bound

__all__ = ["LatenessBound", "earliest_ends", "lateness_bound", "lower_bound"]
