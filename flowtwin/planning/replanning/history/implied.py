"""The runs that must have begun, though nobody reported them, because their lots were seen further on."""

from collections import defaultdict
from typing import NamedTuple

from flowtwin.model.actuals import Actual
from flowtwin.model.calendars import FOREVER
from flowtwin.model.keys import OperationKey
from flowtwin.planning.replanning.history.reports import Reports
from flowtwin.planning.replanning.old_plan import OldPlan


class Sighting(NamedTuple):
    """What the reports further down its route say about a run."""

    report: Actual  # the earliest of them
    end_by: int  # FOREVER if all that was seen are the transfer batches that it sends ahead
    unreported: int  # the most runs on a way to a report, this one among them

    @property
    def start_by(self) -> int:
        return self.report.start_ticks


def implied_runs(old: OldPlan, reports: Reports) -> list[dict[OperationKey, Sighting]]:
    """The unreported operations that a reported one waits for, by their rising position in a route."""
    implied: defaultdict[int, dict[OperationKey, Sighting]] = defaultdict(dict)
    for lot in dict.fromkeys(key.lot for key in reports):
        sightings: dict[OperationKey, Sighting] = {}
        for position, key in reversed(list(enumerate(old.route(lot)))):
            if key in reports:
                seen = Sighting(reports[key], FOREVER, 0)
            elif key in sightings:
                seen = implied[position][key] = sightings[key]
            else:
                continue
            for source, overlaps in old.sources(key):
                own = Sighting(seen.report, FOREVER if overlaps else seen.start_by, seen.unreported + 1)
                sightings[source] = _together(own, sightings.get(source, own))
    return [implied[position] for position in sorted(implied)]


def _together(one: Sighting, other: Sighting) -> Sighting:
    first = one if one.start_by <= other.start_by else other
    return Sighting(first.report, min(one.end_by, other.end_by), max(one.unreported, other.unreported))
