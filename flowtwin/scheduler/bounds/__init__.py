"""Lower bounds on the makespan and on lateness. Each relaxes the line in its own way.

All ignore finite buffers, longest waits and intake, which can only delay work, and take the fastest staff.
"""

from flowtwin.scheduler.bounds.lateness import LatenessBound, earliest_ends, lateness_bound
from flowtwin.scheduler.bounds.makespan import lower_bound

__all__ = ["LatenessBound", "earliest_ends", "lateness_bound", "lower_bound"]
