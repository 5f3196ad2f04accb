"""When a setup or a run can proceed: while its machine is staffed and everything that it needs is there."""

from collections.abc import Iterable, Sequence
from itertools import takewhile

from flowtwin.model.calendars import Window, merged
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Need

Windows = tuple[Window, ...]


class WorkingWindows:
    """The windows in ticks in which work can proceed, up to and including the tick `until`."""

    def __init__(self, plant: Plant, until: int) -> None:
        self._plant, self._end = plant, until + 1
        self.always: Windows = ((0, self._end),)
        self.capacities = {
            resource.name: [
                (opens, min(closes, self._end), capacity)
                for opens, closes, capacity in takewhile(
                    lambda row: row[0] <= until, plant.capacity_windows(resource)
                )
            ]
            for resource in plant.resources
        }
        self._known: dict[tuple[str, frozenset[str]], Windows] = {}

    def of(self, machine: Machine, needs: Iterable[Need], during: str) -> Windows:
        """The windows of a "setup" or a "run" on the machine that has these needs."""
        key = machine.name, frozenset(need.resource for need in needs if need.during in (during, "both"))
        if key not in self._known:
            windows = common(self.always, self._plant.calendar(machine).working_windows_until(self._end))
            for resource in key[1]:
                windows = common(windows, merged(row[:2] for row in self.capacities[resource]))
            self._known[key] = windows
        return self._known[key]

    def pause(self, machine: Machine, needs: Sequence[Need]) -> bool:
        return any(self.of(machine, needs, during) != self.always for during in ("setup", "run"))


def common(these: Sequence[Window], those: Sequence[Window]) -> Windows:
    """The time that lies in both lists of windows, each of which is sorted and without overlaps."""
    both = []
    this = that = 0
    while this < len(these) and that < len(those):
        opens, closes = max(these[this][0], those[that][0]), min(these[this][1], those[that][1])
        if opens < closes:
            both.append((opens, closes))
        if these[this][1] == closes:
            this += 1
        else:
            that += 1
    return tuple(both)
