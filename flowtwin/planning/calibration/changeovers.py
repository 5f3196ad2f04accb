"""The changes to `setups` that a log supports.

A log may state a changeover. Or it shows one as the gap between two runs of a machine, if the second lot
was already waiting. Since a gap can have other causes, gaps count only if they are of about one length, and
if runs that need no changeover follow each other without one.

A changeover that is made of several rows, as of colour and of width, does not show which of them is wrong. So
a row learns only from those that are its alone.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import stats

from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.network import Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY, Setup
from flowtwin.model.setups import SetupTable
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units
from flowtwin.model.wording import counted, listed
from flowtwin.planning.calibration.changes import Change, Estimate
from flowtwin.planning.calibration.estimation.outliers import Floats, robust_means
from flowtwin.planning.calibration.estimation.significance import LEAST_CHANGE, TAILS, discoveries
from flowtwin.planning.calibration.matching import MatchedLog, Run, Stop
from flowtwin.planning.calibration.working_time import WorkingTime
from flowtwin.twin.hindsight import readiness

_LEAST_CHANGEOVERS = 5
_MOST_GAP_SPREAD = 0.6  # the gaps' interquartile range over their median
_MOST_IDLE_SHARE = 0.1  # the gap where no changeover is due, over the changeover
_MOST_UNCHECKED_FACTOR = 2  # from the standard, where the log has no such gap to compare

_NO_END = 'without a "setup_end" they may hold a wait for materials, a branch or transfer batches'
_SEVERAL_ROWS = "they are not the work of exactly one row of the setups, where these go by attribute"
_NO_STAFF = 'their lengths depend on who did them, and the log has no "staff"'


class _Changeover(NamedTuple):
    before: Run
    run: Run
    span: Window
    is_stated: bool
    is_clear: bool  # the span holds no wait for the lot


def standard_setup_time(plant: Plant, runs: list[Run]) -> Floats:
    """Each machine's total setup time between the runs by the plant's table, in the time unit."""
    ticks = dict.fromkeys(plant.machine_named, 0)
    for before, run in _successions(runs):
        ticks[run.machine.name] += plant.setup_ticks(run.machine, before.product, run.product)
    return np.array(list(ticks.values())) / TICKS_PER_UNIT


class UnusedChangeovers:
    """The changeovers that teach nothing: for each reason their number at each stage."""

    def __init__(self) -> None:
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def add(self, reason: str, run: Run) -> None:
        self._counts[reason][run.machine.stage] += 1

    def remarks(self) -> list[str]:
        return [
            f"Nothing is learnt from {counted(stages.total(), 'changeover')} at {listed(stages)}, "
            f"because {reason}."
            for reason, stages in self._counts.items()
        ]


def setup_changes(
    plant: Plant, log: MatchedLog, working_time: WorkingTime, unused: UnusedChangeovers
) -> Iterator[Change]:
    groups = _evidence(plant, list(_changeovers(plant, log, unused)), working_time, unused)
    if not groups:
        return
    rows, sizes = list(groups), [len(lengths) for lengths in groups.values()]
    group = np.repeat(np.arange(len(rows)), sizes)
    stage = np.unique([row.stage for row in rows], return_inverse=True)[1]
    means = robust_means(np.concatenate(list(groups.values())), group, stage, np.zeros_like(group))
    standard = np.array([to_units(row.time_ticks) for row in rows])
    deviation = np.log(means.mean / np.maximum(standard, 1e-9))
    differs = discoveries(means.p_values(deviation)) & (abs(deviation) >= LEAST_CHANGE)
    margins, counts = np.exp(means.margin(TAILS[1])), np.bincount(group, means.weight > 0.5)
    numbers = {row: (number,) for number, row in enumerate(plant.setups)}
    for index in np.flatnonzero(differs):
        row, mean, margin = rows[index], means.mean[index], margins[index]
        estimate = Estimate.of(
            "time", standard[index] if row in numbers else None, mean, mean / margin, mean * margin
        )
        where = row.stage, row.machine, row.target
        yield Change(
            "setups",
            numbers.get(row, ()),
            (estimate,),
            int(counts[index]),
            *where,
            source=row.source,
            attribute=row.attribute,
        )


def _successions(runs: list[Run]) -> Iterator[tuple[Run, Run]]:
    latest: dict[str, Run] = {}
    for run in runs:
        if run.entry.machine and not run.machine.unlimited:
            before = latest.get(run.machine.name)
            if before and before.end_ticks <= run.start_ticks:
                yield before, run
            latest[run.machine.name] = run


def _changeovers(plant: Plant, log: MatchedLog, unused: UnusedChangeovers) -> Iterator[_Changeover]:
    ends = {(run.entry.order, run.entry.batch, run.position): run.end_ticks for run in log.runs}
    rows: defaultdict[str, list[Stop]] = defaultdict(list)
    for setup in reversed(log.setups):
        rows[setup.machine].append(setup)
    for before, run in _successions(log.runs):
        entry, stage, ahead = run.entry, run.machine.stage, rows[run.machine.name]
        start, end = entry.setup_start_ticks, entry.setup_end_ticks
        while ahead and ahead[-1].start_ticks <= run.start_ticks:
            if (row := ahead.pop()).start_ticks >= before.start_ticks:
                start, end = row.start_ticks, row.end_ticks
        step = plant.network.route(run.product)[run.position]
        arrival, is_attached = _arrival(plant, run, step, ends), plant.setup_mode(stage) == "attached"
        if end is None and _may_have_lacked_supply(
            step, arrival, before.end_ticks if start is None else start
        ):
            if start != run.start_ticks and plant.setup_ticks(run.machine, before.product, run.product):
                unused.add(_NO_END, run)
        elif start is not None:
            is_clear = end is not None or is_attached or (arrival is not None and arrival <= start)
            yield _Changeover(before, run, (start, run.start_ticks if end is None else end), True, is_clear)
        elif arrival is not None and not _may_have_waited(plant, before, run):
            start = max(before.end_ticks, arrival) if is_attached else before.end_ticks
            if arrival <= start <= run.start_ticks:
                yield _Changeover(before, run, (start, run.start_ticks), False, True)


def _arrival(
    plant: Plant, run: Run, step: Step, ends: dict[tuple[str | None, int | None, int], int]
) -> int | None:
    """When the whole lot was there for the run, or None if the log does not tell."""
    if not step.sources:
        order = plant.order_named.get(run.entry.order or "")
        return order.release_ticks if order and order.release_ticks else -FOREVER
    lot = run.entry.order, run.entry.batch
    if not run.entry.order or any((*lot, position) not in ends for position in step.predecessors):
        return None
    return readiness(run.mode.arcs, lambda arc: ends[*lot, arc.source], -FOREVER).ready


def _may_have_lacked_supply(step: Step, arrival: int | None, since: int) -> bool:
    """Whether the run may have waited `since` then for materials, a further branch or transfer batches."""
    comes_in_parts = len(step.sources) > 1 or any(handover == "transfer" for _, handover in step.sources)
    return bool(step.uses) or (comes_in_parts and (arrival is None or arrival > since))


def _may_have_waited(plant: Plant, before: Run, run: Run) -> bool:
    """Whether the run may have waited for people, for a load to fill, or for the last lot to find a place."""
    onwards = plant.network.route(before.product)[before.position + 1 : before.position + 2]
    may_block = any(plant.stage_named[step.stages[0]].buffer is not None for step in onwards)
    return may_block or bool(run.machine.max_load or run.mode.needs or run.mode.skills)


def _evidence(
    plant: Plant, changeovers: list[_Changeover], working_time: WorkingTime, unused: UnusedChangeovers
) -> dict[Setup, Floats]:
    """The observed lengths for each row of the setups. A pair without a row gets one that takes no time."""
    lengths = working_time.of_setups([each.run for each in changeovers], [each.span for each in changeovers])
    for index in np.flatnonzero(is_unknown := np.isnan(lengths)):
        unused.add(_NO_STAFF, changeovers[index].run)
    changeovers, lengths = list(compress(changeovers, ~is_unknown)), lengths[~is_unknown] / TICKS_PER_UNIT
    is_stated = np.array([each.is_stated for each in changeovers], dtype=bool)
    is_clear = np.array([each.is_clear for each in changeovers], dtype=bool)
    by_row, idle = _by_row(plant, changeovers, unused)
    found = {}
    for row, which in _merged_where_alike(plant, by_row, lengths).items():
        stated = is_stated[which] & (lengths[which] > 0)
        clear, all_stated = lengths[which][stated & is_clear[which]], lengths[which][stated]
        gaps = lengths[which][~is_stated[which]]
        if len(clear) >= _LEAST_CHANGEOVERS:
            found[row] = clear
        elif _are_of_one_length(all_stated):
            found[row] = all_stated
        elif _are_of_one_length(gaps) and _are_changeovers(gaps, row, lengths[idle[row.stage]]):
            found[row] = gaps[gaps > 0]
    return found


def _by_row(
    plant: Plant, changeovers: list[_Changeover], unused: UnusedChangeovers
) -> tuple[dict[Setup, list[int]], dict[str, list[int]]]:
    """The changeovers under each row; and by stage the gaps where the plant expects none."""
    numbered = [row._replace(time_ticks=number) for number, row in enumerate(plant.setups, 1)]
    table = SetupTable(numbered, plant.family_of, plant.products)
    by_row, idle = defaultdict(list), defaultdict(list)
    for index, (before, run, span, is_stated, _) in enumerate(changeovers):
        numbers = [each for each in table.parts(run.machine, before.product, run.product) if each]
        numbers = [each for each in numbers if plant.setups[each - 1].time_ticks] or numbers
        number = numbers[0] if numbers else 0
        # A new row for the pair would come on top of the attributes' rows, for other pairs too.
        if len(numbers) != 1 and table.attributes_at(run.machine.stage):
            if is_stated or plant.setup_ticks(run.machine, before.product, run.product):
                if numbers or span[0] < span[1]:
                    unused.add(_SEVERAL_ROWS, run)
            else:
                idle[run.machine.stage].append(index)
            continue
        source, target = plant.load_family(before.product), plant.load_family(run.product)
        row = plant.setups[number - 1] if number else Setup(run.machine.stage, source, target, 0)
        if not is_stated and not row.time_ticks and (number or source == target):
            idle[row.stage].append(index)
        elif number or before.product != run.product:
            by_row[row].append(index)
    return by_row, idle


def _merged_where_alike(
    plant: Plant, by_row: dict[Setup, list[int]], lengths: Floats
) -> dict[Setup, list[int]]:
    """The rows, with those of a stage without setups made one from any to any, unless the pairs differ."""
    merged = dict(by_row)
    for stage in plant.stage_named.keys() - {row.stage for row in plant.setups}:
        rows = [row for row in by_row if row.stage == stage]
        samples = [lengths[by_row[row]] for row in rows]
        # "Any" would also hold within a family.
        fits = not plant.family_of or any(row.source == row.target for row in rows)
        if fits and len(rows) > 1 and _are_alike(samples):
            merged[Setup(stage, ANY, ANY, 0)] = [index for row in rows for index in merged.pop(row)]
    stages = list(plant.stage_named)
    return dict(sorted(merged.items(), key=lambda item: stages.index(item[0].stage)))


def _are_alike(samples: list[Floats]) -> bool:
    return bool(np.ptp(np.concatenate(samples)) == 0 or stats.kruskal(*samples).pvalue > 0.01)


def _are_of_one_length(lengths: Floats) -> bool:
    return len(lengths) >= _LEAST_CHANGEOVERS and stats.iqr(lengths) < _MOST_GAP_SPREAD * np.median(lengths)


def _are_changeovers(gaps: Floats, row: Setup, idle: Floats) -> bool:
    usual, standard = np.median(gaps), to_units(row.time_ticks)
    if len(idle) >= _LEAST_CHANGEOVERS:
        return bool(np.median(idle) <= _MOST_IDLE_SHARE * usual)
    return bool(standard / _MOST_UNCHECKED_FACTOR <= usual <= standard * _MOST_UNCHECKED_FACTOR)
