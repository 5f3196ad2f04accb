"""The twin's verdict on a schedule."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units, units_or_none
from flowtwin.model.wording import iso_date
from flowtwin.twin.replay import Problem, Replay, Shortage, StockMove

_STATES = "busy", "setup", "idle", "blocked", "down", "off_shift", "waiting"


@dataclass(frozen=True, repr=False)
class Validation:
    problems: tuple[Problem, ...]  # warnings last
    replay: Replay  # holding to the stated times; of an invalid schedule, as much as could be run
    claimed_makespan_ticks: int | None
    earliest_makespan_ticks: int | None  # of the same decisions, with nothing held back

    def __repr__(self) -> str:
        verdict = "valid" if self.valid else f"invalid ({len(self.errors)} problems)"
        return f"<Validation: {verdict}, makespan {self.makespan}>"

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if not problem.warning)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.warning)

    @property
    def valid(self) -> bool:
        return not self.errors

    @property
    def makespan_ticks(self) -> int | None:
        """The makespan in the twin, or None if it could not make every order."""
        return self.replay.makespan_ticks if self.replay.complete else None

    @property
    def makespan(self) -> float | None:
        return units_or_none(self.makespan_ticks)

    @property
    def claimed_makespan(self) -> float | None:
        return units_or_none(self.claimed_makespan_ticks)

    @property
    def earliest_makespan(self) -> float | None:
        return units_or_none(self.earliest_makespan_ticks)

    @property
    def objectives(self) -> dict[str, float]:
        """The value of each objective as the twin works it out, in the plant's time unit."""
        return {
            name: to_units(int(ticks)) if ticks.denominator == 1 else float(ticks / TICKS_PER_UNIT)
            for name, ticks in self.replay.objectives.items()
        }

    @property
    def shortages(self) -> tuple[Shortage, ...]:
        """What has to be bought for the schedule, the most urgent first."""
        return self.replay.shortages

    def completed(self, schedule: Schedule) -> Schedule:
        """The validated schedule, with what it left to the twin filled in. An invalid one stays as it is."""
        if not self.valid:
            return schedule
        timed = self.replay.to_schedule()
        if schedule.plant not in (None, timed.plant):
            schedule = replace(schedule, lower_bound_ticks=None, status=None, notes=())
        # A cancelled order's lots may go by other names in the replay.
        names = (schedule.operations[operation.row].order for operation in self.replay.operations)
        operations = tuple(
            row._replace(order=name) for row, name in zip(timed.operations, names, strict=True)
        )
        return replace(
            schedule, operations=operations, makespan_ticks=timed.makespan_ticks, plant=timed.plant
        )

    def to_json(self) -> dict[str, Any]:
        """The verdict and its figures for JSON, with times in the plant's time unit."""
        return {
            "valid": self.valid,
            "makespan": self.makespan,
            "claimed_makespan": self.claimed_makespan,
            "earliest_makespan": self.earliest_makespan,
            "problems": [problem.to_json() for problem in self.problems],
            "machines": [
                {"machine": machine.name, "stage": machine.stage}
                | {state: to_units(getattr(machine, f"{state}_ticks")) for state in _STATES}
                | {"utilisation": machine.utilisation}
                for machine in self.replay.machines
            ],
            "resources": [
                {"resource": each.name, "load": each.load, "waiting": to_units(each.waiting_ticks)}
                for each in self.replay.resources
            ],
            "bottleneck": self.replay.bottleneck.name or None,
            "objectives": self.objectives,
            "orders": [
                {
                    "order": order.order,
                    "end": units_or_none(order.end_ticks),
                    "due": units_or_none(order.due_ticks),
                    "tardiness": units_or_none(order.tardiness_ticks),
                }
                | self._dated(end_date=order.end_ticks)
                for order in self.replay.orders
            ],
            "shortages": self.shortages_to_json(),
        } | self._materials()

    def shortages_to_json(self) -> list[dict[str, Any]]:
        return [
            {
                "material": each.material,
                "quantity": _number(each.quantity),
                "date": each.date,
                "arrives": each.arrives,
                "orders": list(each.orders),
            }
            | self._dated(wanted_date=each.date_ticks, arrival_date=each.arrives_ticks)
            for each in self.shortages
        ]

    def _materials(self) -> dict[str, Any]:
        """The stock, for a plant that has materials."""
        stock = self.replay.stock
        moves = [{"material": name, "moves": list(map(self._move, stock[name]))} for name in stock]
        return {"materials": moves} if stock else {}

    def _move(self, move: StockMove) -> dict[str, Any]:
        figures: dict[str, Any] = {
            "time": to_units(move.ticks),
            "cause": move.cause,
            "quantity": _number(move.quantity),
            "level": _number(move.level),
        }
        if move.operation is not None:
            figures |= self._named(move.operation)
        if move.cause != "run":
            figures["pegged"] = [
                self._named(peg.operation) | {"quantity": _number(peg.quantity)} for peg in move.pegs
            ]
        return figures | self._dated(time_date=move.ticks)

    def _named(self, operation: int) -> dict[str, Any]:
        return {
            key: getattr(self.replay.operations[operation], key)
            for key in ("order", "batch", "stage", "step")
        }

    def _dated(self, **ticks: int | None) -> dict[str, str | None]:
        plant = self.replay.plant
        return {key: iso_date(plant, each) for key, each in ticks.items()} if plant.clock else {}


def _number(quantity: Fraction) -> float:
    return int(quantity) if quantity.denominator == 1 else float(quantity)
