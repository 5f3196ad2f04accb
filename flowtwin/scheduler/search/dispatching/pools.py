"""Sort a problem's operations into pools, by the machines that they may use and by what they need there."""

from itertools import pairwise

import numpy as np

from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints, table
from flowtwin.scheduler.search.dispatching.queues import COUNTS, MEMBER, POOL, RULE, TICKET, Queues


def queues_for(problem: SearchProblem, runs: Ints, quantities: Ints) -> Queues:
    """Empty queues for lots of these sizes, which have these `runs`."""
    data, size = problem.data, problem.size
    operations = data.operations[:size]
    owner = np.repeat(np.arange(size), operations["mode_count"])
    rows = np.arange(len(owner)) + (operations["first_mode"] - operations["first_run"])[owner]
    modes = {column: data.modes[column][rows] for column in ("machine", "end_need", "max_wait")}
    is_empty = quantities[operations["lot"]] == 0
    is_usable = (runs != NONE) & ~is_empty[owner]
    # One number for all that must be the same in a pool: the machine, the needs, and a setup that has begun.
    kinds = 2 * (modes["end_need"] * len(data.machines) + modes["machine"])
    kinds = np.where(is_usable, kinds + (operations["setup_end"] != NONE)[owner], NONE)
    tickets = np.zeros(size, TICKET)
    pool_of = tickets["pool"] = ints(_numbered(kinds, operations))
    tickets["never_queues"] = np.bincount(owner, is_usable & (modes["max_wait"] < NEVER), size) > 0
    tickets["never_queues"] |= is_empty | problem.plant.settings.permutation
    tickets["is_released"] = operations["is_first"]
    if problem.plant.settings.permutation:
        tickets["is_released"] &= data.lots["first_operation"][operations["lot"]] == np.arange(size)
    _find_heads(problem, tickets)

    examples = np.unique(pool_of, return_index=True)[1]
    pools = np.zeros(len(examples), POOL)
    lengths = np.bincount(pool_of)
    pools["first_place"] = np.cumsum(lengths) - lengths
    pools["has_begun"] = operations["setup_end"][examples] != NONE
    members = _members(problem, pools, examples, is_usable)

    def in_any_mode(is_so: Ints) -> Ints:
        return ints(np.bincount(pool_of[owner], is_so & is_usable, len(pools)) > 0)

    pools["has_setups"] = in_any_mode(_set_up_anywhere(problem)[modes["machine"]])
    pools["may_block"] = in_any_mode((operations["buffer_ahead"] != NONE)[owner])
    some_run = np.zeros(size, dtype=np.int64)
    some_run[owner[is_usable]] = runs[is_usable]
    is_single = pools["end_member"] - pools["first_member"] == 1
    pools["is_uniform"] &= is_single | (pools["has_setups"] + in_any_mode(runs != some_run[owner]) == 0)
    is_crowded = np.bincount(members["machine"], minlength=len(data.machines)) > 1
    is_special = (operations["is_plain"] == 0) | (tickets["never_queues"] > 0)
    pools["is_shared"] = in_any_mode(is_crowded[modes["machine"]] | is_special[owner])

    return Queues(
        pools,
        members,
        tickets,
        np.zeros(size, np.int64),
        np.zeros(2 << (len(pools) - 1).bit_length(), np.float64),
        ints(np.flatnonzero(tickets["is_released"])),
        np.zeros(len(data.orders), np.int64),
        np.zeros(len(pools), np.int64),
        np.zeros(len(data.uses), np.int64),
        ints([0, *np.cumsum(np.bincount(data.uses["material"], minlength=len(data.materials)))]),
        np.zeros(1, RULE),
        np.zeros(1, COUNTS),
    )


def _find_heads(problem: SearchProblem, tickets: Records) -> None:
    """Lets an operation that never queues have its materials seen to by the one that it is placed with."""
    data, heads = problem.data, tickets["head"]
    heads[:] = np.arange(len(tickets))
    if not len(data.uses):
        return
    for number in np.flatnonzero(tickets["never_queues"] > tickets["is_released"]).tolist():
        operation = data.operations[number]
        sources = [
            operation["previous"],
            *data.links["source"][operation["first_link"] : operation["end_link"]],
        ]
        source = max((each for each in sources if each < len(tickets)), default=NONE)
        if problem.plant.settings.permutation:
            source = data.lots["first_operation"][operation["lot"]]
        heads[number] = number if source == NONE else heads[source]
    np.maximum.at(tickets["end_taker"], heads[data.uses["operation"]], data.uses["operation"] + 1)


def _numbered(kinds: Ints, operations: Records) -> list[int]:
    """One number for all the operations whose modes are of the same kinds."""
    text, numbers = kinds.tobytes(), dict[bytes, int]()
    bounds = (kinds.itemsize * np.append(operations["first_run"], len(kinds))).tolist()
    return [numbers.setdefault(text[low:high], len(numbers)) for low, high in pairwise(bounds)]


def _members(problem: SearchProblem, pools: Records, examples: Ints, is_usable: Ints) -> Records:
    """The pools' machines. Fills in the pools' needs, and whether the machines as such are alike."""
    data, plant, rows = problem.data, problem.plant, list[tuple[int, int, int]]()
    calendars = dict[object, int]()
    hours = [
        calendars.setdefault((each.shifts, each.holidays, tuple(each.downtime)), len(calendars))
        for each in map(plant.calendar, machines_of(plant))
    ]
    # Such a machine is not simply free when its last run ends.
    is_held = (data.machines["max_load"] > 0) | bool(data.rules["has_buffers"][0])
    is_held[data.operations["pinned_machine"][data.operations["setup_end"] != NONE]] = True
    machines, needs = data.modes["machine"].tolist(), data.modes[["first_need", "end_need"]].tolist()
    during, held, usable = data.needs["during"].tolist(), is_held.tolist(), is_usable.tolist()
    spans = data.operations[["first_mode", "first_run", "mode_count"]][examples].tolist()
    rivals = dict[object, int]()
    for number, (first_mode, first_run, count) in enumerate(spans):
        pool = pools[number]
        modes = [first_mode + choice for choice in range(count) if usable[first_run + choice]]
        pool["first_member"], pool["end_member"] = len(rows), len(rows) + len(modes)
        rows += [(machines[mode], mode - first_mode, mode) for mode in modes]
        kinds = {(hours[machines[mode]], needs[mode]) for mode in modes}
        pool["is_uniform"] = len(kinds) == 1 and not any(held[machines[mode]] for mode in modes)
        pool["needs"] = np.bitwise_or.reduce(
            [0, *(phase for _, span in kinds for phase in during[slice(*span)])]
        )
        first = rivals.setdefault(min(kinds) if len(kinds) == 1 and not pool["has_begun"] else number, number)
        pool["next_rival"] = number
        pool["next_rival"], pools["next_rival"][first] = pools["next_rival"][first], number
    return table(MEMBER, rows)


def _set_up_anywhere(problem: SearchProblem) -> Ints:
    """Whether each machine has any setup at all."""
    setups, stages = problem.routes.setups, problem.data.machines["stage"]
    ends = setups.row.max(axis=1) + setups.kind.max(axis=1)[stages]
    counts = np.concatenate([[0], np.cumsum(setups.matrices > 0)])
    return (counts[ends] > counts[setups.row.min(axis=1)]) | setups.repeat.any(axis=1)
