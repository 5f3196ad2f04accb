"""A plan's late orders: which are late anyway, and whether another objective may help the others."""

from typing import Any, NamedTuple

from flowtwin.model.history import with_stand_ins
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import counted, listed, rough_duration
from flowtwin.scheduler.bounds import lateness_bound
from flowtwin.twin.replay import Replay


class Advice(NamedTuple):
    certainly_late: dict[str, int]  # by at least so many ticks
    better_objective: str | None

    def to_json(self) -> dict[str, Any]:
        return {"certainly_late": list(self.certainly_late), "suggested_objective": self.better_objective}

    def in_words(self, plant: Plant) -> list[str]:
        lines = []
        if late := sorted(self.certainly_late.items(), key=lambda item: -item[1]):
            names = listed(f"{name} by {rough_duration(plant, ticks)} or more" for name, ticks in late)
            lines.append(
                f"{counted(len(late), 'order')} {'are' if late[1:] else 'is'} late whatever you do: {names}."
            )
        if self.better_objective:
            lines.append(
                f"This plan does not aim at the due dates. "
                f"--objective {self.better_objective} may help the late orders."
            )
        return lines


def advice_on(plant: Plant, schedule: Schedule, replay: Replay) -> Advice:
    if not replay.late_orders:
        return Advice({}, None)
    wider, history = with_stand_ins(plant, schedule)
    bound = lateness_bound(wider, None if schedule.now_ticks is None else history)
    objective = Objective.parse(schedule.objective)
    may_help = replay.weighted_tardiness_ticks > bound.tardiness_ticks + 1  # the bound is rounded
    is_aimed = objective.tardiness or objective.late_orders
    return Advice(dict(bound.certainly_late), "tardiness" if may_help and not is_aimed else None)
