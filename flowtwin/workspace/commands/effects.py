"""What a command does, in the planner's terms. The same comparison serves the preview and the change."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

from flowtwin.model.errors import FlowtwinError
from flowtwin.model.keys import key_of
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings
from flowtwin.model.wording import amount_to_buy, counted, listed, rough_duration
from flowtwin.planning.checked import CheckedSchedule, Lateness
from flowtwin.planning.merging import row_changes, row_name
from flowtwin.planning.orders import OrderChanges
from flowtwin.planning.stock import rolled, to_buy
from flowtwin.workspace.commands.command import Change
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.storage.time_base import tick_ms

_IN_SECONDS = Plant((), (), (), (), Settings(time_unit="s"))  # a tick of it is a millisecond
_HARMS = "unplanned", "dropped", "changed", "assumed", "questions"
_TITLES = {
    "no_longer_late": "No longer late",
    "unplanned": "Not planned yet",
    "dropped": "Dropped",
    "changed": "Changed",
    "assumed": "Taken to be finished, though the floor has not reported it",
    "restored": "Back from the archive",
}


@dataclass(frozen=True)
class Effects:
    """What a command would do now, or has done."""

    late: Mapping[str, float] = field(
        default_factory=dict
    )  # orders that it delays, and the seconds they miss by
    no_longer_late: tuple[str, ...] = ()
    unplanned: tuple[str, ...] = ()  # orders that it leaves out of the schedule
    dropped: tuple[str, ...] = ()  # rows, reports and other people's changes
    changed: tuple[str, ...] = ()  # rows and settings that get other values
    assumed: tuple[str, ...] = ()  # orders that count as finished without a report
    restored: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()  # that the twin did not find before
    warnings: tuple[str, ...] = ()
    questions: tuple[str, ...] = ()  # the command is carried out only once these have been confirmed
    remarks: tuple[str, ...] = ()
    lateness: Lateness = Lateness()  # noqa: RUF009  # of all orders, afterwards
    orders: OrderChanges | None = None
    shortages: Mapping[str, float] = field(default_factory=dict)  # new or larger ones: all there is to buy

    @property
    def is_harmless(self) -> bool:
        return not any(
            (self.late, self.unplanned, self.problems, self.warnings, self.questions, self.shortages)
        )

    def is_worse_than(self, shown: "Effects") -> bool:
        """Whether anything would be harmed that was not in `shown`, or harmed more."""
        return (
            any(seconds > shown.late.get(name, 0) for name, seconds in self.late.items())
            or any(more > shown.shortages.get(name, 0) for name, more in self.shortages.items())
            or any(set(getattr(self, kind)) - set(getattr(shown, kind)) for kind in _HARMS)
            or len(self.problems) > len(shown.problems)
            or len(self.warnings) > len(shown.warnings)
        )

    def in_words(self, most: int = 6) -> list[str]:
        """One sentence for each kind of effect, each with up to `most` names."""
        late = (f"{name} by {rough_duration(_IN_SECONDS, 1000 * by)}" for name, by in self.late.items())
        lines = [*self.questions]
        lines += [f"Late ({len(self.late):,}): {listed(late, most=most)}."] if self.late else []
        lines += [
            f"{title} ({len(names):,}): {listed(names, most=most)}."
            for kind, title in _TITLES.items()
            if (names := getattr(self, kind))
        ]
        if self.shortages:
            short = (
                f"{amount_to_buy(Fraction(str(quantity)))} of {name}"
                for name, quantity in self.shortages.items()
            )
            lines.append(f"Short, and to be bought ({len(self.shortages):,}): {listed(short, most=most)}.")
        if self.problems:
            lines.append(f"The twin finds {counted(len(self.problems), 'problem')}. {self.problems[0]}")
        lines += [*self.warnings[:most], *self.remarks]
        return lines + [f"Orders: {self.lateness}."] * bool(self.lateness.dated)

    def to_json(self) -> dict[str, Any]:
        lists = {
            each.name: list(value)
            for each in fields(self)
            if type(value := getattr(self, each.name)) is tuple
        }
        return {
            "late": dict(self.late),
            **lists,
            "shortages": dict(self.shortages),
            "lateness": self.lateness._asdict(),
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Effects":
        lists: dict[str, Any] = {
            name: tuple(value) for name, value in document.items() if isinstance(value, list)
        }
        lateness, shortages = Lateness(**document.get("lateness", {})), document.get("shortages", {})
        return cls(document.get("late", {}), **lists, lateness=lateness, shortages=shortages)


class ConfirmationError(FlowtwinError):
    """A command has not been carried out, because its `effects` must be seen and confirmed first."""

    def __init__(self, effects: Effects) -> None:
        opening = (
            "Nothing was saved yet."
            if effects.questions
            else ("Nothing was saved, because things have changed and this would now do more than was shown.")
        )
        super().__init__("\n".join([opening, *effects.in_words()]))
        self.effects = effects


def effects_of(change: Change) -> Effects:
    before, after = change.before, change.after
    old, new = before.forecast if before else None, after.forecast
    was, late = seconds_late(old), seconds_late(new)
    bar = {} if change.answers_for_all else was
    finished = {each.name for each in change.archived} | {each.name for each in change.archived_again}
    dropped, changed = (
        plant_differences(_as_rolled(before, after), after.plant, finished) if before else ((), ())
    )
    withdrawn = (f"report of {each.key[0]} at {each.key[2]}" for each in change.corrections if not each.after)
    waiting = set(before.unplanned) if before else set()
    return Effects(
        late={name: seconds for name, seconds in late.items() if seconds > bar.get(name, 0)},
        no_longer_late=tuple(name for name in _in_time(new) if name in was),
        unplanned=tuple(name for name in after.unplanned if name not in waiting) if old else (),
        dropped=(*dropped, *withdrawn, *_interrupted(change), *map(str, change.overridden)),
        changed=changed,
        assumed=tuple(_newly_assumed(change)),
        restored=tuple(each.name for each in change.restored),
        problems=_new_problems(old, new, warnings=False),
        warnings=_new_problems(old, new, warnings=True),
        questions=tuple(change.questions),
        remarks=tuple(map(str, change.remarks)),
        lateness=after.lateness,
        orders=change.orders,
        shortages=_new_shortages(before, after),
    )


def _as_rolled(before: Snapshot, after: Snapshot) -> Plant:
    """The earlier plant with the stock that follows from the runs which have left, since that is no loss."""
    return rolled(before.plant, (each.change(before.base) for each in after.rolls))


def _new_shortages(before: Snapshot | None, after: Snapshot) -> dict[str, float]:
    def short_in(state: Snapshot) -> dict[str, Fraction]:
        return to_buy(state.plant, state.forecast.operations if state.forecast and state.plant.uses else ())

    known = short_in(before) if before else {}
    return {name: float(short) for name, short in short_in(after).items() if short > known.get(name, 0)}


def seconds_late(checked: CheckedSchedule | None) -> dict[str, float]:
    """The late orders, the latest first, with the time by which each misses its date."""
    if checked is None:
        return {}
    ms = tick_ms(checked.plant.settings.time_unit)
    orders = sorted(checked.replay.late_orders, key=lambda order: -(order.tardiness_ticks or 0))
    return {order.order: (order.tardiness_ticks or 0) * ms / 1000 for order in orders}


def plant_differences(
    before: Plant, after: Plant, finished: Iterable[str] = ()
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The rows that are dropped, and the rows and settings that change. Finished orders lose nothing."""
    dropped, changed, finished = [], [], set(finished)
    rows = list(row_changes(before, after))
    # A delivery's date is part of its key, so one that is moved is another row.
    arriving = {(new.material, new.quantity) for table, old, new in rows if table == "deliveries" and not old}
    for table, old, new in rows:
        if (
            old is None
            or (table == "orders" and old.name in finished)
            or (table == "pins" and old.order in finished)
        ):
            continue
        if new is None and table == "deliveries" and (old.material, old.quantity) in arriving:
            changed.append(row_name(after, table, old))
        elif new is None:
            dropped.append(row_name(after, table, old))
        elif table != "orders" or new != old._replace(
            after=tuple(one for one in old.after if one not in finished)
        ):
            changed.append(row_name(after, table, new))
    settings = zip(Settings._fields, before.settings, after.settings, strict=True)
    changed += [f"setting {name}" for name, old, new in settings if old != new and name != "headings"]
    return tuple(dropped), tuple(changed)


def _interrupted(change: Change) -> Iterator[str]:
    """The runs that are under way on a machine which is taken out. They have to be made again."""
    if (before := change.before) and before.forecast:
        gone = before.plant.machine_named.keys() - change.after.plant.machine_named.keys()
        rows = change.after.forecast.schedule.operations if gone and change.after.forecast else ()
        again = {row.key for row in rows if row.begun != "run"}
        for row in before.forecast.schedule.operations:
            if row.machine in gone and row.begun == "run" and row.key in again:
                yield f"run of {row.order} on {row.machine}"


def _in_time(checked: CheckedSchedule | None) -> Iterator[str]:
    return (order.order for order in (checked.replay.orders if checked else ()) if order.tardiness_ticks == 0)


def _new_problems(
    old: CheckedSchedule | None, new: CheckedSchedule | None, warnings: bool
) -> tuple[str, ...]:
    """The problems that the twin did not find before. An unplanned order is an effect of its own kind."""
    if new is None:
        return ()
    before = () if old is None else old.validation.problems if warnings else old.validation.errors
    known = Counter((each.kind, each.order) for each in before)
    known.update(("missing", name) for name in new.missing_orders)
    found = []
    for problem in new.validation.warnings if warnings else new.validation.errors:
        known[problem.kind, problem.order] -= 1
        is_unplanned = problem.kind == "missing" and problem.order in new.missing_orders
        if known[problem.kind, problem.order] < 0 and problem.kind != "different_plant" and not is_unplanned:
            found.append(problem.message)
    return tuple(found)


def _newly_assumed(change: Change) -> Iterator[str]:
    """The orders that are now taken to be finished without a report, or are archived without one."""
    if change.before is None:
        return
    known, base = _finished_unreported(change.before), change.before.base
    yield from (name for name in _finished_unreported(change.after) if name not in known)
    ends = {(each.order, base.ticks(each.end_ms)) for each in change.before.facts.records}
    yield from (each.name for each in change.archived if (each.name, base.ticks(each.end_ms)) not in ends)


def _finished_unreported(state: Snapshot) -> dict[str, None]:
    """The orders that are over by now, though the end of some lot's last run has not been reported."""
    if not state.now_ticks:
        return {}
    rows = sorted(state.planned.operations, key=lambda row: row.end_ticks)
    going = {row.order for row in rows if row.begun != "run" or row.end_ticks > state.now_ticks}
    over = [row for row in rows if row.order not in going]
    step_of = state.plant.network.step_of
    last = [
        *{row.lot: row for row in over}.values(),
        *(row for row in over if (step := step_of(row)) and not step.successors),
    ]
    reported = {key_of(each) for each in state.facts.actuals if each.end_ticks is not None}
    return dict.fromkeys(row.order for row in last if row.key not in reported)
