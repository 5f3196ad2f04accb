"""What the times say about a whole step: its `after`, its `transfer` and its `yield`."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from flowtwin.files.assembly.circles import chained, circles
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import listed, quoted
from flowtwin.model import wording
from flowtwin.model.keys import RouteStep
from flowtwin.model.network import Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, RunTime
from flowtwin.model.ticks import TICKS_PER_UNIT

_OF_THE_STEP = {"transfer": "transfer", "after": "after", "yield": "good_share"}  # column → field
_LOWEST_USUAL_YIELD = Fraction(1, 4)
_LONGEST_USUAL_UNIT_SECONDS = 4 * 3600


def step_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """The faults of rows that give a product no route that makes sense."""
    products = {
        time.product for time in plant.times if time.transfer or time.good_share or time.after is not None
    }
    rows_of: defaultdict[str, defaultdict[RouteStep, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, time in enumerate(plant.times if products else ()):
        if time.product in products:
            rows_of[time.product][time.route_step].append(index)
    for product, steps in rows_of.items():
        for indices in steps.values():
            yield from _disagreements(plant, indices, row)
        yield from _after_faults(plant, product, steps, row)


def _named(step: RouteStep) -> str:
    return f"step {step}" if isinstance(step, int) else quoted(step)


def _disagreements(plant: Plant, indices: list[int], row: RowNamer) -> Iterator[ValueFault]:
    for column, field in _OF_THE_STEP.items():
        stated = [(at, value) for at in indices if (value := getattr(plant.times[at], field)) is not None]
        for (earlier, one), (index, other) in pairwise(stated):
            if set(one) != set(other) if column == "after" else one != other:
                message = (
                    f"{row('times', earlier)} gives the same step another {column}. It holds on all the "
                    "machines of a step, so write the same, or leave one blank."
                )
                yield "times", index, column, message


def _after_faults(
    plant: Plant, product: str, steps: dict[RouteStep, list[int]], row: RowNamer
) -> Iterator[ValueFault]:
    ranks = {stage: rank for rank, stage in enumerate(plant.stage_named)}
    names = sorted(steps, key=lambda name: name if isinstance(name, int) else ranks[name])
    awaited: dict[RouteStep, tuple[RouteStep, ...]] = {later: (name,) for name, later in pairwise(names)}
    stating: dict[RouteStep, int] = {}
    for name in names:
        for index in steps[name]:
            if (after := plant.times[index].after) is not None:
                awaited[name], stating[name] = after, index
                for unknown in (each for each in after if each not in steps):
                    yield "times", index, "after", _why_unknown(plant, product, unknown, names)
    for circle in circles(awaited):
        at = next(at for at, name in enumerate(circle) if name in stating)
        first, *others = circle[at:] + circle[:at]
        links = [f"{_named(name)} ({row('times', stating.get(name, steps[name][0]))})" for name in others]
        implied = " A step with a blank after waits for the one before it." * (
            not stating.keys() >= set(others)
        )
        message = (
            f"{_named(first)} of {quoted(product)} waits for "
            f"{chained(links, _named(first), 'waits for')}, so "
            f"it can never start.{implied} Take one out of this circle."
        )
        yield "times", stating[first], "after", message


def _why_unknown(plant: Plant, product: str, name: RouteStep, names: list[RouteStep]) -> str:
    way_out = 'Separate several with ";", and write start for none.'
    if isinstance(names[0], str):
        hint = wording.did_you_mean(str(name), [*map(str, names), "start"])
        hint = hint or f" It has no steps, so name its stages: {listed(list(map(str, names)))}. {way_out}"
        return f"{quoted(product)} does not go through a stage {quoted(name)}.{hint}"
    visits = [str(step.number) for step in plant.network.route(product).steps_at.get(str(name), ())]
    if len(visits) > 1:
        return f"{quoted(product)} is at {quoted(name)} more than once. Write {wording.listed(visits, 'or')}."
    hint = wording.did_you_mean(str(name), ["start"])
    hint = hint or f" Its steps are {wording.listed(map(str, names), most=12)}. {way_out}"
    return f"{quoted(product)} has no step {name if isinstance(name, int) else quoted(name)}.{hint}"


def _transfers(plant: Plant) -> Iterator[tuple[int, RunTime, Step]]:
    """The first row that gives a `transfer` for each step of the ordered products."""
    ordered, seen = {order.product for order in plant.orders}, set()
    for index, time in enumerate(plant.times):
        if time.transfer and time.product in ordered:
            step = plant.network.route(time.product).named[time.route_step]
            if step not in seen:
                seen.add(step)
                yield index, time, step


def overlap_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """The faults of overlap where the rules have none: into a finite buffer, and into or out of an oven."""
    for index, time, step in _transfers(plant):
        targets = [plant.network.route(time.product)[position] for position in step.successors]
        stages = [plant.stage_named[name] for target in targets for name in target.stages]
        ovens = [
            (each, one) for each in (step, *targets) for one in each.machines if one.max_load and targets
        ]
        if full := next((stage for stage in stages if stage.buffer is not None), None):
            message = (
                f"overlap into a finite buffer cannot be planned, and {quoted(full.name)} has one "
                f"({row('stages', plant.stages.index(full))}). Clear the transfer or the buffer."
            )
            yield "times", index, "transfer", message
        elif ovens:
            where, oven = ovens[0]
            message = (
                f"overlap {'out of' if where is step else 'into'} an oven cannot be planned, and "
                f"{quoted(oven.name)} has a max_load ({row('machines', plant.machines.index(oven))}). "
                "Clear the transfer."
            )
            yield "times", index, "transfer", message


def step_remarks(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    yield from _on_last_transfers(plant)
    yield from _on_low_yields(plant)
    yield from _on_outside_times(plant)


def _on_low_yields(plant: Plant) -> Iterator[ValueFault]:
    """The share of scrap, typed as the yield, multiplies all the work before it."""
    for index, time in enumerate(plant.times):
        if time.good_share and time.good_share <= _LOWEST_USUAL_YIELD:
            good = float(100 * time.good_share)
            message = (
                f"only {good:g}% of {quoted(time.product)} comes out good here. "
                f"If that is the scrap, write {100 - good:g}%."
            )
            yield "times", index, "yield", message
            return


def _on_outside_times(plant: Plant) -> Iterator[ValueFault]:
    """A subcontractor quotes days for a lot, but `time` counts for each unit."""
    outside = {stage.name for stage in plant.stages if stage.unlimited}
    ordered = {order.product for order in plant.orders if order.quantity > 1} if outside else set()
    long = Fraction(_LONGEST_USUAL_UNIT_SECONDS, SECONDS_PER_UNIT[plant.settings.time_unit])
    for index, time in enumerate(plant.times if ordered else ()):
        if time.stage in outside and time.product in ordered and time.time >= long and not time.cycle:
            each = wording.duration(plant, round(time.time * TICKS_PER_UNIT))
            message = (
                f"each unit of {quoted(time.product)} adds {each} at {quoted(time.stage)}. "
                'If that is the time for a whole lot, write it under "fixed", and 0 here.'
            )
            yield "times", index, "time", message
            return


def _on_last_transfers(plant: Plant) -> Iterator[ValueFault]:
    last = {time.product: index for index, time, step in _transfers(plant) if not step.successors}
    if last:
        message = (
            f"no step of {listed(last)} waits for the one with this transfer, so it changes nothing. "
            "It belongs to the step that hands the units on."
        )
        yield "times", next(iter(last.values())), "transfer", message
