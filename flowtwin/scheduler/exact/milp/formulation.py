"""What the MILPs share: variables by index, named families of constraints, and the makespan to minimise."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from ortools.math_opt.python import mathopt

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import NoScheduleError, UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_units
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.exact.milp.shop import Shop
from flowtwin.scheduler.exact.milp.solving import MOST_STEPS, TOLERANCE, solve_milp
from flowtwin.scheduler.params import SolveParams

Rows = Iterator[Any]  # linear constraints
Values = Mapping[mathopt.Variable, float]

MAX_CONSTRAINTS = 200_000


class VariableFamily(dict[Any, mathopt.Variable]):
    """Variables of one letter. Each comes into being when it is first named."""

    def __init__(self, model: mathopt.Model, letter: str, most: Callable[[], int], whole: bool) -> None:
        self._model, self._letter, self._most, self._whole = model, letter, most, whole

    def __missing__(self, index: Any) -> mathopt.Variable:
        parts = index if isinstance(index, tuple) else (index,)
        name = "_".join([self._letter, *(str(0 if part is None else part + 1) for part in parts)])
        self[index] = self._model.add_variable(lb=0, ub=self._most(), is_integer=self._whole, name=name)
        return self[index]


class Formulation(ABC):
    name: ClassVar[str]

    def __init__(self, plant: Plant, most_steps: int | None = None) -> None:
        """Declare the model. With `most_steps`, time is counted so coarsely that no big M is larger."""
        self._refuse_above_the_limit(sum(order.lot_counts[-1] for order in plant.orders), "at least")
        self.shop = Shop(plant)
        self.model = mathopt.Model(name=self.name)
        self.makespan = self.model.add_integer_variable(lb=0, name="makespan")
        self.turn = self.numbers("turn", lambda: len(self.shop.jobs))
        self.declare()
        self._refuse_above_the_limit(self.size(), "about")
        if most_steps and self.shop.big > most_steps:
            self.shop = Shop(plant, coarseness=-(-self.shop.big // most_steps))

    @classmethod
    def solve(cls, plant: Plant, params: SolveParams) -> Schedule:
        formulation = cls(plant, MOST_STEPS)
        values, steps = solve_milp(formulation.build(lambda: params.stop.reached(0)), params)
        # The solver's own times are floats. Its decisions are exact, and are timed afresh.
        return formulation._with_claims(timetable(plant, formulation.decisions(values)), steps)

    def _with_claims(self, schedule: CompleteSchedule, bound_steps: int | None) -> Schedule:
        """The schedule with the bound, status and notes that the model proves, and no more."""
        makespan, shop = schedule.makespan_ticks, self.shop
        if bound_steps is None or bound_steps * shop.step > makespan:
            note = "The model's numbers are too large for the solver's tolerances, so it proves nothing."
            return replace(schedule, notes=(note,))
        bound = bound_steps * shop.step
        notes = []
        if shop.step > shop.grain and bound < makespan:
            notes.append(
                f"The model rounds times down to steps of {to_units(shop.step)} "
                f"{shop.plant.settings.time_unit}, since the solver cannot tell finer ones apart here."
            )
        if restriction := self.restriction():
            proof = (
                "this schedule is optimal" if bound == makespan else f"the lower bound is {to_units(bound)}"
            )
            return replace(
                schedule, notes=(f"The model {restriction}. Under that restriction {proof}.", *notes)
            )
        bounded = replace(schedule, lower_bound_ticks=bound, notes=tuple(notes))
        return replace(bounded, status="optimal") if bound == makespan else bounded

    @abstractmethod
    def declare(self) -> None:
        """Name the families of variables."""

    @abstractmethod
    def size(self) -> int:
        """Roughly the number of constraints."""

    @abstractmethod
    def constraints(self) -> list[Callable[[], Rows]]: ...

    @abstractmethod
    def decisions(self, values: Values) -> list[Operation]: ...

    def restriction(self) -> str | None:
        """Why the model's optimum may lie above the plant's."""
        return None

    def build(self, out_of_time: Callable[[], bool] = lambda: False) -> mathopt.Model:
        for family in self.constraints():
            for number, row in enumerate(family(), 1):
                self.model.add_linear_constraint(row, name=f"{family.__name__}_{number}")
                if number % 200 == 0 and out_of_time():
                    raise NoScheduleError(
                        f'The search ended before the model of "{self.name}" was built (about '
                        f'{self.size():,} constraints). Give it more time, or use "auto".'
                    )
        self.model.minimize(self.makespan)
        return self.model

    def binaries(self, letter: str) -> VariableFamily:
        return VariableFamily(self.model, letter, lambda: 1, whole=True)

    def times(self, letter: str) -> VariableFamily:
        return self.numbers(letter, lambda: self.shop.horizon)

    def numbers(self, letter: str, most: Callable[[], int], whole: bool = False) -> VariableFamily:
        return VariableFamily(self.model, letter, most, whole)

    def is_instant(self, run: int) -> bool:
        """Whether a run is so short that times alone could let such runs follow each other in a ring."""
        return run <= 10 * TOLERANCE * self.shop.big

    def in_turn(self, first: int, second: int, stage: int, follows: Any) -> Any:
        """Miller, Tucker and Zemlin's constraint, which keeps jobs from following each other in a ring."""
        slack = len(self.shop.jobs) * (1 - follows)
        return self.turn[second, stage] >= self.turn[first, stage] + 1 - slack

    def _refuse_above_the_limit(self, size: int, roughly: str) -> None:
        if size > MAX_CONSTRAINTS:
            raise UnsupportedError(
                f'The plant is too large for "{self.name}": its model has {roughly} {size:,} constraints, '
                f'and the limit is {MAX_CONSTRAINTS:,}. Use "auto".'
            )


def chosen(variables: VariableFamily, values: Values) -> list[Any]:
    """The indices of the binaries that are 1."""
    return [index for index, variable in variables.items() if values[variable] > 0.5]


def chain(first: int | None, following: Mapping[Any, int | None]) -> Iterator[int]:
    while first is not None:
        yield first
        first = following.get(first)
