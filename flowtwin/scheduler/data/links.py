"""The arcs within each lot as tables: which operations wait for which, and what an overlap asks of them."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache

import numpy as np

from flowtwin.model.network import Mode, Route
from flowtwin.scheduler.data.problem import SearchProblem, position_of
from flowtwin.scheduler.data.problem_data import BATCH, LINK
from flowtwin.scheduler.data.routes import StepModes
from flowtwin.scheduler.kernels.arrays import NONE, Records, table

Batches = list[tuple[int, int, int]]  # rows of BATCH


def done_in(route: Route, facts: Collection[int]) -> set[int]:
    """The positions that lie behind a lot: those of its facts, and all that they have waited for."""
    done = set(facts)
    for step in reversed(route):
        if step.position in done:
            done.update(step.predecessors)
    return done


def connect(
    operations: Records, steps: Sequence[StepModes], lots: Sequence[Mapping[int, int]], loose: Collection[int]
) -> Records:
    """Enters the arcs of these lots in `operations`, and returns the links among them.

    A lot is given as the numbers of its operations by position. Those that are `loose` never need a place.
    """
    links: list[tuple[int, int, int]] = []
    for numbers in lots:
        own = sorted(number for number in numbers.values() if number < len(steps))
        operations["previous"][own] = operations["following"][own] = operations["buffer_ahead"][own] = NONE
        operations["last_successor"][own] = own
        for number in own:
            target = operations[number]
            target["first_link"] = len(links)
            for position, since in steps[number].step.sources:
                if (source := numbers.get(position)) is None:
                    continue
                operations["last_successor"][source] = number
                if since == "leave":
                    target["previous"], operations["following"][source] = source, number
                    operations["buffer_ahead"][source] = NONE if source in loose else steps[number].buffer
                else:
                    links.append((source, number, 0 if since == "transfer" else NONE))
            target["end_link"] = len(links)
    operations["is_first"] = (operations["previous"] == NONE) & (
        operations["first_link"] == operations["end_link"]
    )
    operations["is_last"] = operations["last_successor"] == np.arange(len(operations))
    return table(LINK, links)


def number_batches(operations: Records, links: Records) -> Records:
    """Gives each overlap, and its source, their rows in a blank table of batches."""
    overlaps = np.flatnonzero(links["first_batch"] != NONE)
    sources = np.unique(links["source"][overlaps])
    counts = operations["mode_count"][np.concatenate([sources, links["target"][overlaps]])]
    operations["first_batch"][sources], links["first_batch"][overlaps] = np.split(
        np.cumsum(counts) - counts, [len(sources)]
    )
    return np.zeros(counts.sum(), BATCH)


def fill_batches(problem: SearchProblem, lots: Collection[int]) -> None:
    """Enters the exact ticks for the present sizes of these lots in the problem's table of batches."""
    data, plant = problem.data, problem.plant

    @cache
    def sent(modes: tuple[Mode, ...], quantity: int) -> Batches:
        own = {
            mode: (mode.first_batch_ticks(quantity), mode.last_batch_ticks(quantity), 0) for mode in {*modes}
        }
        return [own[mode] for mode in modes]

    @cache
    def received(modes: tuple[Mode, ...], source: Mode, quantity: int) -> Batches:
        ticks = Mode.ticks_for_last
        own = {
            mode: (0, ticks(mode, source, quantity, 1), ticks(mode, source, quantity, 2)) for mode in {*modes}
        }
        return [own[mode] for mode in modes]

    for source, target, first in data.links[data.links["first_batch"] != NONE].tolist():
        lot = int(data.operations["lot"][target])
        if lot not in lots or not (quantity := int(data.lots["quantity"][lot])):
            continue
        if source < problem.size:
            ahead, at = problem.steps[source].modes, data.operations["first_batch"][source]
            data.batches[at : at + len(ahead)] = sent(ahead, quantity)
        else:
            fact = problem.history[source]
            ahead = plant.network.route_of(fact.order)[position_of(plant, fact)].modes
        behind = problem.steps[target].modes
        data.batches[first : first + len(behind)] = received(behind, ahead[0], quantity)
