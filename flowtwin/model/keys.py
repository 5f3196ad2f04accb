"""The names by which every part of the program knows a lot and an operation."""

from typing import NamedTuple, Protocol

LotKey = tuple[str, int]  # order and batch
RouteStep = int | str  # the step's number, or the stage for a product without steps


class OperationKey(NamedTuple):
    """One lot at one step of its route. It stays the same when the operation is moved to another machine."""

    order: str
    batch: int
    route_step: RouteStep

    @property
    def lot(self) -> LotKey:
        return self.order, self.batch

    @property
    def step(self) -> int | None:
        """The step's number, as a schedule's row has it."""
        return self.route_step if isinstance(self.route_step, int) else None


class NamesAnOperation(Protocol):
    """A row of a schedule, of a replay or of the floor's reports."""

    @property
    def order(self) -> str: ...
    @property
    def batch(self) -> int | None: ...
    @property
    def stage(self) -> str | None: ...
    @property
    def step(self) -> int | None: ...


def key_of(row: NamesAnOperation) -> OperationKey:
    """The key of a row that states its step or its stage. Without a batch, it means the first lot."""
    batch = 1 if row.batch is None else row.batch
    return OperationKey(row.order, batch, (row.stage or "") if row.step is None else row.step)
