"""What a command is, and what comes of working one out."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.orders import OrderChanges
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import NO_PLANT, Store
from flowtwin.workspace.storage.actuals import Correction
from flowtwin.workspace.storage.archive import ArchivedOrder, FinishedOrder
from flowtwin.workspace.storage.history import PastCommand


class Candidate(NamedTuple):
    """One of the schedules that a proposal offers."""

    schedule: Schedule
    note: str
    moved: int | None = None  # None for carrying on, and where nothing was planned before


class Proposal(NamedTuple):
    """What a search or a remedy has found. It waits beside the open schedule, to be kept or discarded."""

    asked: Snapshot  # how things stood when the work began
    plant: Plant  # that the schedules are for, which may have a further downtime or shift
    candidates: Sequence[Candidate]  # the best last
    findings: Mapping[str, Sequence[str]] = {}  # what had to be assumed


@dataclass(frozen=True)
class Change:
    """All that a command would save. Nothing has been saved yet."""

    note: str
    before: Snapshot | None  # of the timeline that it applies to; None if it begins one
    after: Snapshot
    remarks: Sequence[object] = ()
    questions: Sequence[str] = ()  # the command waits until each has been confirmed
    promised: Mapping[str, Any] | None = None  # effects that an earlier answer has shown, as JSON
    answers_for_all: bool = False  # every late order counts as an effect, and not only those that it delays
    rearranges: bool = False  # it chooses other lots, machines or sequences
    overridden: Sequence[PastCommand] = ()  # whose changes to the schedule it replaces
    subject: str | None = None
    orders: OrderChanges | None = None
    corrections: Sequence[Correction] = ()
    archived: Sequence[FinishedOrder] = ()
    restored: Sequence[ArchivedOrder] = ()
    archived_again: Sequence[ArchivedOrder] = ()
    release_note: str | None = None  # with a note, even an empty one, the schedule is released
    withdrawn: int | None = None  # a release
    reinstated: int | None = None
    proposal: Proposal | None = None
    source: Plant | None = None  # as an upload alone gave it
    results: Mapping[tuple[str, str], dict[str, Any]] = field(default_factory=dict)  # by kind and subject
    undoes: int | None = None
    leaves_for: int | None = None  # a timeline that is opened afterwards


class Command(ABC):
    kind: ClassVar[str]  # as the history stores it

    @abstractmethod
    def work_out(self, store: Store, state: Snapshot) -> Change:
        """What the command would do to the workspace as it stands. It reads the store, and never writes."""

    def work_out_first(self, store: Store) -> Change:
        """What the command would do to a workspace that has no plant yet."""
        raise InputError(NO_PLANT)
