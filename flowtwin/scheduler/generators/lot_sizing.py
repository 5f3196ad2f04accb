"""Orders to split into lots, with anticipatory setups: Asadi Gangraj and Nahavandi.

The paper gives the quantities and the setups. It says only that the limits on lot sizes are random.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from random import Random

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order, RunTime, Setup
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.generators.problem import GeneratedPlant, IntRange, Size, machine_counts, plant_of

LotLimits = Callable[[int, Random], IntRange]


def many_lots(quantity: int, random: Random) -> IntRange:
    """Lot sizes for up to ten lots. The largest is at least twice the smallest, so any quantity fits."""
    smallest = random.randint(5, 10)
    return smallest, random.randint(2 * smallest, 30)


def two_lots(quantity: int, random: Random) -> IntRange:
    """Lot sizes for at most two lots, so that an exact model can prove the optimum."""
    return random.randint(quantity // 3 + 1, quantity // 2), random.randint(-(-quantity // 2), quantity)


def lot_sizing(size: Size, random: Random, lot_limits: LotLimits, unrelated: bool) -> GeneratedPlant:
    plant = plant_of([[1] * size.stages] * size.orders, machine_counts(size, random))
    orders = tuple(_in_lots(order, lot_limits, random) for order in plant.orders)
    times = _unrelated_times(plant, random) if unrelated else plant.times
    return GeneratedPlant(replace(plant, orders=orders, times=times, setups=_setups(plant, random)))


def _in_lots(order: Order, lot_limits: LotLimits, random: Random) -> Order:
    quantity = random.randint(20, 50)
    smallest, largest = lot_limits(quantity, random)
    return order._replace(quantity=quantity, min_batch=smallest, max_batch=min(largest, quantity))


def _unrelated_times(plant: Plant, random: Random) -> tuple[RunTime, ...]:
    return tuple(
        RunTime(order.product, machine.stage, Fraction(random.randint(1, 3)), machine.name)
        for order in plant.orders
        for machine in plant.machines
    )


def _setups(plant: Plant, random: Random) -> tuple[Setup, ...]:
    """Setups that are the same at every stage, as in the paper, and hold between lots of one order too."""
    products = [order.product for order in plant.orders]
    times = {(source, target): random.randint(5, 20) for source in products for target in products}
    return tuple(
        Setup(stage.name, source, target, to_ticks(time))
        for stage in plant.stages
        for (source, target), time in times.items()
    )
