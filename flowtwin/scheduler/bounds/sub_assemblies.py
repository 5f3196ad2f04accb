"""An order that comes `after` others is released when they can end, and adds its work to their tails."""

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np

from flowtwin.scheduler.bounds.relaxation import Relaxation
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.routes import earliest_times

_EXACT_LEVELS = 8  # deeper in a tree, only the runs count, and not setups, transport or calendars


def with_sub_assemblies(relaxation: Relaxation, remaining: Remaining) -> Relaxation:
    orders = [job.order for job in remaining.jobs]
    if not any(order.after for order in orders):
        return relaxation
    jobs_of = defaultdict(list)
    for job, order in enumerate(orders):
        jobs_of[order.name].append(job)
    parts = {
        job: [part for name in order.after for part in jobs_of[name]] for job, order in enumerate(orders)
    }
    runs = np.zeros(len(orders))
    for stage in relaxation.stages:
        np.add.at(runs, stage.jobs, stage.longest_run.min(axis=1))
    release, followed_by = relaxation.release.copy(), np.zeros(len(orders))
    upwards = list(TopologicalSorter(parts).static_order())
    for job in upwards:
        facts = (remaining.fact_ends.get(name, 0) for name in orders[job].after)
        release[job] = max([release[job], *facts, *(release[part] + runs[part] for part in parts[job])])
    for job in reversed(upwards):
        followed_by[parts[job]] = np.maximum(followed_by[parts[job]], runs[job] + followed_by[job])
    relaxation = relaxation._replace(release=release, followed_by=followed_by)
    waiting, awaited = (
        np.array([(job, part) for job in parts for part in parts[job]], dtype=int).reshape(-1, 2).T
    )
    for _ in range(_EXACT_LEVELS):
        ends = earliest_times(relaxation, largest_lot=True)[1]
        if (release[waiting] >= ends[awaited]).all():
            break
        np.maximum.at(release, waiting, ends[awaited])
    return relaxation
