"""The decoder as Python sees it: a problem's state at the outset, and a whole sequence timed from there."""

import numpy as np

from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.calendars import for_one_thread
from flowtwin.scheduler.data.history import batches_of_fact, needs_of_begun
from flowtwin.scheduler.data.pegging import shortfalls
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.data.problem_data import BOTH, RUN, SETUP, ProblemData
from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined
from flowtwin.scheduler.evaluate import state as rows
from flowtwin.scheduler.evaluate.costs import add_order, cost
from flowtwin.scheduler.evaluate.decoder import decode_up_to, note_times
from flowtwin.scheduler.evaluate.materials import FOR_GOOD
from flowtwin.scheduler.evaluate.resizing import resize
from flowtwin.scheduler.evaluate.resources import claim
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints
from flowtwin.scheduler.kernels.compiling import tight_kernel
from flowtwin.scheduler.kernels.references import by_reference

MOST_RETRIES = 100


class Evaluator:
    """One thread's decoder. Its `state` has the times of the sequence that it decoded last."""

    def __init__(self, problem: SearchProblem, most_retries: int = MOST_RETRIES) -> None:
        self.problem, self.data = problem, problem.data
        self.state = _empty_state(problem)
        self.state.cursor["most_retries"] = most_retries
        self._add_history()

    def decode(self, sequence: Records, quantities: Ints | None = None) -> Solution:
        """Times a copy of the sequence, in which entries without a `choice` of machine get one."""
        if quantities is not None:
            self.resize(quantities)
        sequence = joined(sequence)
        return Solution(self.cost_of(sequence), sequence, self.state.quantities.copy())

    def cost_of(self, sequence: Records, unchanged: int = 0, chooses: bool = False) -> Cost:
        """Times the sequence in place. Its first `unchanged` entries are as in the last call."""
        is_placed, found = _decode(self.data, self.state, sequence, unchanged, chooses)
        return Cost(*found) if is_placed else INFEASIBLE

    def resize(self, quantities: Ints) -> None:
        if (quantities != self.state.quantities).any():
            _resize(self.data, self.state, quantities)

    def _add_history(self) -> None:
        problem, state, operations = self.problem, self.state, self.data.operations
        now, claims = problem.now_ticks or 0, dict[tuple[object, int, int], tuple[int, int]]()
        for number, row in problem.history.items():
            machine, operation = problem.routes.machines[row.machine], operations[number]
            status, timing = state.machines[machine], state.timings[number]
            if row.begun == "setup":
                status["reserved"] += 1
                load, ends = ("setup", machine), {SETUP: operation["setup_end"], BOTH: NEVER}
            else:
                end, order = row.end_ticks, state.orders[operation["order"]]
                timing["position"], timing["machine"], timing["before"] = NONE, machine, status["last"]
                timing["leader"] = problem.leaders[number]
                timing["start"], timing["end"] = row.start_ticks, end
                if operation["first_batch"] != NONE:
                    timing["handed_over"], timing["last_batch"] = batches_of_fact(problem.plant, row)
                if not self.data.machines["unlimited"][machine]:
                    status["last"], status["product"] = number, operation["product"]
                    status["free"] = max(self.data.machines["ready"][machine], end)
                order["end"] = max(order["end"], end)
                load, ends = ("run", problem.leaders[number]), {RUN: end, BOTH: end}
            needs = needs_of_begun(problem.plant, row) if max(ends.values()) > now else ()
            for resource, amount, during in problem.resources.rows_of(needs):
                if ends.get(during, now) > now:
                    key = load, resource, during
                    claims[key] = max(claims.get(key, (0, 0)), (amount, ends[during]))
        state.machines["setup_row"] = self.data.setup_rows[
            np.arange(len(state.machines)), state.machines["product"]
        ]
        standing = np.flatnonzero(operations["is_fact"] & (operations["buffer_ahead"] != NONE))
        state.pending[: len(standing)], state.cursor["pending"] = standing, len(standing)
        state.totals["makespan"][0] = state.orders["end"].max(initial=0)
        if problem.history:
            held = ints([(resource, *held) for (_, resource, _), held in claims.items()]).reshape(-1, 3)
            _enter_history(self.data, state, held)


def _empty_state(problem: SearchProblem) -> DecoderState:
    data, count, stages = problem.data, len(problem.data.operations), len(problem.plant.stages)
    timings, machines = np.zeros(count, rows.TIMING), np.zeros(len(data.machines), rows.MACHINE_STATE)
    timings["position"], timings["raised_by"], timings["came"], timings["left"] = UNPLACED, NONE, NEVER, NEVER
    machines["last"], machines["product"] = NONE, data.machines["initial_product"]
    machines["free"], machines["calm_until"] = data.machines["ready"], NONE
    orders = np.zeros(len(data.orders), rows.ORDER_STATE)
    is_last = data.operations["is_last"][: problem.size] > 0
    orders["lots_left"] = np.bincount(
        data.operations["order"][: problem.size][is_last], minlength=len(orders)
    )
    timings["processed"] = data.operations["processed"]
    weights = np.zeros(1, rows.WEIGHTS)
    for name, weight in problem.objective._asdict().items():
        weights[name] = float(weight) * (TICKS_PER_UNIT if name == "late_orders" else 1)
    weights["tie_by_tardiness"], weights["margin"] = tuple(problem.objective.terms) == ("makespan",), 1
    # Memory that is never written to costs nothing, so the logs have room for far more than is likely.
    pauses = len(problem.calendars.opens) + len(data.capacities)
    most_needs = int((data.modes["end_need"] - data.modes["first_need"]).max(initial=0))
    for_needs = most_needs * (8 * count + pauses * len(machines)) + 8 * len(data.resources)
    claims = np.zeros(for_needs + len(data.uses) + len(data.lots), rows.CLAIM)
    return DecoderState(
        timings,
        machines,
        orders,
        np.zeros(problem.size, np.int64),
        np.zeros(problem.size + 1, rows.TOTALS),
        data.lots["quantity"].copy(),
        data.runs.copy(),
        data.batches.copy(),
        for_one_thread(problem.calendars),
        *_empty_profiles(data, 4 * count + 2 * pauses + 8),
        claims,
        np.zeros(32 * count + 1024, rows.RAISE),
        np.zeros(count, np.int64),
        np.zeros((stages, count * int(data.rules["has_buffers"][0])), rows.WAITING_LOT),
        np.zeros(stages, np.int64),
        np.zeros(2 * count + 1, rows.WAITING_LOT),
        np.zeros(2 * count + 1, np.int64),
        np.zeros(data.operations["mode_count"].max(initial=0), np.float64),
        weights,
        np.zeros(1, rows.CURSOR),
    )


def _empty_profiles(data: ProblemData, room: int) -> tuple[Records, Records]:
    """The profiles of the resources, with so much room each, and behind them those of the materials."""
    count, materials, supplied = len(data.resources), data.materials, data.operations["supplies"]
    listed = materials["end_supply"] - materials["first_supply"]
    flows = np.concatenate([data.uses["material"], supplied[supplied != NONE]])
    rooms = ints([room] * count + (listed + np.bincount(flows, minlength=len(materials)) + 4).tolist())
    resources = np.zeros(len(rooms), rows.RESOURCE_STATE)
    first = resources["first"] = resources["at"] = np.cumsum(rooms) - rooms
    resources["end"], resources["limit"] = first + 2, first + rooms
    resources["end"][count:] += listed
    resources["window"][:count], resources["shortfall"][count:] = (
        data.resources["first_window"],
        shortfalls(data),
    )
    profile = np.zeros(rooms.sum(), rows.BREAKPOINT)
    profile[first], profile[resources["end"] - 1] = (-NEVER, 0, NONE), (4 * NEVER, 0, NONE)
    profile[resources["end"][count:] - 2] = FOR_GOOD, 0, NONE
    at = np.arange(len(data.supplies)) + np.repeat(first[count:] - materials["first_supply"], listed)
    profile["time"][at], profile["used"][at] = data.supplies["time"], -data.supplies["total"]
    return resources, profile


@tight_kernel
def _enter_history(whole_data: ProblemData, whole_state: DecoderState, held: Ints) -> None:
    data, state = by_reference(whole_data), by_reference(whole_state)
    for index in range(len(held)):
        claim(state, held[index, 0], held[index, 1], data.rules[0].now, held[index, 2], NONE)
    for order in range(len(data.orders)):
        if not state.orders[order].lots_left:
            add_order(state.weights[0], data.orders[order], state.orders[order].end, state.totals[0])


@tight_kernel
def _resize(whole_data: ProblemData, whole_state: DecoderState, quantities: Ints) -> None:
    data, state = by_reference(whole_data), by_reference(whole_state)
    for lot in range(len(quantities)):
        if quantities[lot] != state.quantities[lot]:
            resize(data, state, lot, quantities[lot])


@tight_kernel
def _decode(
    whole_data: ProblemData, whole_state: DecoderState, sequence: Records, unchanged: int, chooses: bool
) -> tuple[bool, Cost]:
    data, state = by_reference(whole_data), by_reference(whole_state)
    if not decode_up_to(data, state, sequence, unchanged, len(sequence), chooses):
        return False, cost(state)
    note_times(state, sequence, unchanged, len(sequence))
    return True, cost(state)
