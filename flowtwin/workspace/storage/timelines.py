"""A timeline is the life of one plant in the workspace. Its versions share their actuals and archive."""

from collections.abc import Set
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.workspace.storage.database import Database


class Timeline(NamedTuple):
    id: int
    plant_id: int  # with `schedule_id`, what was last open on it
    schedule_id: int | None
    only_actuals: bool  # whether a run that is not reported has not begun


class Timelines:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, timeline_id: int) -> Timeline:
        return self._select("id = ?", timeline_id)[0]

    def newest_first(self) -> list[Timeline]:
        return self._select("plant_id IS NOT NULL ORDER BY plant_id DESC")

    def add(self) -> int:
        return self._database.execute("INSERT INTO timelines DEFAULT VALUES")

    def save(self, timeline: Timeline) -> None:
        query = "UPDATE timelines SET plant_id = ?2, schedule_id = ?3, only_actuals = ?4 WHERE id = ?1"
        self._database.execute(query, *timeline)

    def _select(self, condition: str, *values: object) -> list[Timeline]:
        query = f"SELECT id, plant_id, schedule_id, only_actuals FROM timelines WHERE {condition}"
        return [Timeline._make((*row[:3], bool(row[3]))) for row in self._database.rows(query, *values)]


def is_same_plant(one: Plant, other: Plant) -> bool:
    """Whether two are versions of one plant: they have most machines or most orders in common.

    A routing names only work centres, so for it they are compared with the other's stages and machines.
    """

    def overlap(first: Set[object], second: Set[object]) -> bool:
        return 2 * len(first & second) > min(len(first), len(second))

    def is_routing_of(routing: Plant, plant: Plant) -> bool:
        centres, known = routing.stage_named.keys(), plant.stage_named.keys() | plant.machine_named.keys()
        names_no_machine = routing.machine_named.keys() == {f"{centre}-1" for centre in centres}
        return names_no_machine and 2 * len(centres & known) > len(centres)

    machines = ({(machine.name, machine.stage) for machine in plant.machines} for plant in (one, other))
    orders = ({(order.name, order.product) for order in plant.orders} for plant in (one, other))
    return overlap(*machines) or overlap(*orders) or is_routing_of(other, one) or is_routing_of(one, other)
