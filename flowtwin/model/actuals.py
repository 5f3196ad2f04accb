"""What really happened on the floor, which overrides the plan."""

from typing import NamedTuple

from flowtwin.model.errors import Fault


class Actual(NamedTuple):
    """One run as the floor reported it. Its order, stage and machine exist in the plant and fit together."""

    order: str
    batch: int | None  # None if the record does not say
    stage: str
    machine: str
    start_ticks: int
    end_ticks: int | None = None  # None while it is running
    quantity: int | None = None
    place: Fault = Fault("")  # of its row, for messages: `dataclasses.replace(place, message=...)`
    step: int | None = None  # None if the product has no steps, or the record does not say
