"""The twin's latest verdicts, kept because a large plant takes seconds to replay."""

import threading
from collections import deque
from contextlib import suppress
from dataclasses import replace

from flowtwin.model.errors import FlowtwinError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.twin.problems import Problem
from flowtwin.twin.validation import Validation, validate
from flowtwin.workspace.state.forecast import Facts, SavedSchedule, forecast, has_history

_SCHEDULES_KEPT = 16
_FORECASTS_KEPT = 4


class Checks:
    def __init__(self) -> None:
        self._checked: deque[CheckedSchedule] = deque(maxlen=_SCHEDULES_KEPT)
        self._forecasts: deque[tuple[object, CheckedSchedule]] = deque(maxlen=_FORECASTS_KEPT)
        self._lock, self._forecasting = threading.Lock(), threading.Lock()

    def check(self, plant: Plant, schedule: Schedule, known: Validation | None = None) -> CheckedSchedule:
        """Any schedule, saved or not, with the twin's verdict."""
        with self._lock:
            kept = [each for each in self._checked if not each.misfit]
        found = next((each for each in kept if (each.schedule, each.plant) == (schedule, plant)), None)
        return self.keep(found or CheckedSchedule(plant, schedule, known or validate(plant, schedule)))

    def forecast(self, plant: Plant, saved: SavedSchedule, facts: Facts) -> CheckedSchedule:
        """The schedule brought up to date with the facts."""
        if not facts and not has_history(saved.schedule):
            return self.check(plant, saved.schedule)
        given = plant, saved[1:], replace(facts, released=facts.released and facts.released._replace(id=0))
        with self._forecasting:
            found = next((checked for known, checked in self._forecasts if known == given), None)
            if found is None:
                found = self._new_forecast(plant, saved, facts)
                self._forecasts.append((given, found))
        return self.keep(found)

    def with_key(self, key: str) -> CheckedSchedule | None:
        with self._lock:
            return next((checked for checked in self._checked if checked.key == key), None)

    def keep(self, checked: CheckedSchedule) -> CheckedSchedule:
        with self._lock:
            with suppress(ValueError):
                self._checked.remove(checked)
            self._checked.append(checked)
        return checked

    def _new_forecast(self, plant: Plant, saved: SavedSchedule, facts: Facts) -> CheckedSchedule:
        """The checked forecast. A plan that the facts do not fit fails, so that it cannot be released."""
        try:
            return self.check(plant, forecast(plant, saved, facts))
        except FlowtwinError as error:
            message = f"What the floor has reported does not fit this plant and schedule. {error}"
        validation = validate(plant, saved.schedule)
        failed = replace(validation, problems=(Problem("history", message), *validation.problems))
        return CheckedSchedule(plant, saved.schedule, failed, misfit=message)
