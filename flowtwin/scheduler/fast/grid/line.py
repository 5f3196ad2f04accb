"""The line as arrays that kernels can read. Stages, machines and products are numbers here."""

from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.scheduler.data.numbering import machines_of, products_of, transports_of
from flowtwin.scheduler.data.setup_arrays import setup_arrays
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints
from flowtwin.scheduler.kernels.compiling import inlined


class Line(NamedTuple):
    """The stages, the machines and their setups, in ticks. Machines are numbered stage by stage."""

    first_machine: Ints  # [stage + 1]
    stage_of: Ints  # [machine]
    ready: Ints  # [machine]
    initial_product: Ints  # [machine], or NONE
    attached: Ints  # [stage], 0 or 1
    transport: Ints  # [stage]
    # Products that no setup row of a stage tells apart are of one kind there, and machines without rows of
    # their own share a matrix. An index of NONE wraps round to the last product, which stands for none.
    setup_kind: Ints  # [stage, product + 1]
    setup_row: Ints  # [machine, product + 1], where in `setup` the row "from this product" begins
    setup: Ints  # all matrices, flat
    repeat_setup: Ints  # [machine, product], between two lots of one product


@inlined
def setup_time(line: Line, machine: int, previous_product: int, product: int) -> int:
    if previous_product == product:
        return line.repeat_setup[machine, product]
    kind = line.setup_kind[line.stage_of[machine], product]
    return line.setup[line.setup_row[machine, previous_product] + kind]


def line_of(plant: Plant) -> Line:
    machines, products = machines_of(plant), products_of(plant)
    counts = [len(plant.machines_at[stage.name]) for stage in plant.stages]
    setups = setup_arrays(plant, list(products))
    return Line(
        first_machine=ints(np.cumsum([0, *counts])),
        stage_of=ints(np.repeat(np.arange(len(counts)), counts)),
        ready=ints([machine.ready_ticks for machine in machines]),
        initial_product=ints(
            [NONE if m.initial_product is None else products[m.initial_product] for m in machines]
        ),
        attached=ints([plant.setup_mode(stage.name) == "attached" for stage in plant.stages]),
        transport=transports_of(plant),
        setup_kind=setups.kind,
        setup_row=setups.row,
        setup=setups.matrices,
        repeat_setup=setups.repeat,
    )
