"""Keep scarce materials for the most urgent runs, and tell when a queued run can have its own.

This only holds a run back in its queue. Once it is dispatched, the decoder times it as early as it can.
"""

from typing import Any

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.materials import materials_from, stock_of
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.search.dispatching.queues import SUPPLIED, Queues


@step
def reserve(data: ProblemData, state: DecoderState, queues: Queues) -> None:
    """Shares out the stock, the deliveries and the purchases by priority. Lots count as being there."""
    for use in data.uses:
        ticket = queues.tickets[queues.tickets[use.operation].head]
        ticket.reserved_until, ticket.supply = 0, SUPPLIED
    for number in range(len(data.materials) if queues.rule[0].reserves else 0):
        material, first, end = (
            data.materials[number],
            queues.first_claim[number],
            queues.first_claim[number + 1],
        )
        _sort_claims(data, queues, first, end)
        claimed, at, bought = (
            -material.made,
            material.first_supply,
            max(0, stock_of(data, state, number).shortfall),
        )
        for is_open in False, True:
            for index in range(first, end):
                use = data.uses[queues.claims[index]]
                if (state.timings[use.operation].position == UNPLACED) != is_open:
                    continue
                claimed += use.per_unit * state.timings[use.operation].processed
                while (
                    at + 1 < material.end_supply and _come_by(material, data.supplies[at], bought) < claimed
                ):
                    at += 1
                if is_open:
                    ticket = queues.tickets[queues.tickets[use.operation].head]
                    ticket.reserved_until = max(ticket.reserved_until, data.supplies[at].time)
    state.cursor[0].work += len(data.uses) >> 2


@inlined
def _come_by(material: Any, supply: Any, bought: int) -> int:
    return supply.total + bought * (supply.time >= material.purchase)


@inlined
def _sort_claims(data: ProblemData, queues: Queues, first: int, end: int) -> None:
    # Few priorities change between two passes, so insertion sort is close to linear.
    claims, tickets = queues.claims, queues.tickets
    for index in range(first + 1, end):
        claim, at = claims[index], index
        priority = tickets[data.uses[claim].operation].priority
        while at > first and tickets[data.uses[claims[at - 1]].operation].priority > priority:
            claims[at] = claims[at - 1]
            at -= 1
        claims[at] = claim


@step
def supplied_from(data: ProblemData, state: DecoderState, queues: Queues, head: int, time: int) -> int:
    """When, from `time` on, an operation and those that go with it can have their materials. Or NEVER."""
    ticket = queues.tickets[head]
    if not state.quantities[data.operations[head].lot]:
        return time
    time = max(time, ticket.reserved_until)
    for number in range(head, ticket.end_taker):
        if queues.tickets[number].head == head:
            time = materials_from(data, state, number, time)
    return time
