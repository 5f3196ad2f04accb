"""An order that comes `after` others is released when they can end, and adds its work to their tails."""

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.scheduler.bounds.relaxation import Relaxation
from flowtwin.scheduler.bounds.remaining import Remaining
from flowtwin.scheduler.bounds.routes import earliest_times, least_spans

_EXACT_LEVELS = 8  # deeper in a tree, only the runs count, and not setups, transport or calendars


def with_sub_assemblies(plant: Plant, relaxation: Relaxation, remaining: Remaining) -> Relaxation:
    arcs, jobs = plant.network.arcs_between_orders, remaining.jobs
    if not arcs:
        return relaxation
    awaits = [() if job.has_begun else arcs.get(job.order.name, ()) for job in jobs]
    jobs_of: defaultdict[str | None, list[int]] = defaultdict(list)
    for job, (order, *_) in enumerate(jobs):
        jobs_of[order.name].append(job)
    parts = {job: [part for arc in own for part in jobs_of[arc.order]] for job, own in enumerate(awaits)}
    runs, ends = least_spans(relaxation), earliest_times(relaxation, largest_lot=True)[1]
    release, followed_by = relaxation.release.copy(), np.zeros(len(jobs))
    upwards = list(TopologicalSorter(parts).static_order())
    for job in upwards:
        facts = (remaining.fact_ends.get(arc.order or "", 0) for arc in awaits[job])
        release[job] = max([release[job], *facts, *ends[parts[job]]])
        if parts[job]:
            ends[job] = max(ends[job], release[job] + runs[job])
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
