"""A three-way merge of one table: ours, the source's, and the source's as it was last time."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from flowtwin.files.findings import Findings
from flowtwin.files.updating.statement import Field, StatedRow, value_at, with_values_of
from flowtwin.planning.updates.account import Account


class Merged(NamedTuple):
    row: Any
    origin: StatedRow | None = None  # None if the source does not have the row


class Versions(NamedTuple):
    """One table three times, each by the rows' keys. `previous` is None where it is not known."""

    ours: dict[Hashable, Any]
    theirs: dict[Hashable, StatedRow]
    previous: dict[Hashable, Any] | None


def by_key(keys: Iterable[Hashable], rows: Iterable[Any]) -> dict[Hashable, Any]:
    """The rows by their keys. Those with the same key are told apart by their turn, so that none is lost."""
    seen: Counter[Hashable] = Counter()
    keyed: dict[Hashable, Any] = {}
    for key, row in zip(keys, rows, strict=True):
        keyed[key, seen[key]] = row
        seen[key] += 1
    return keyed


def merged_table(
    table: str, versions: Versions, is_covered: Callable[[Any], bool], account: Account, findings: Findings
) -> dict[Hashable, Merged]:
    """Our rows in their order, then the new ones. A row of ours `is_covered` if the source would list it."""
    ours, theirs, previous = versions
    rows: dict[Hashable, Merged] = {}
    for key, row in ours.items():
        if stated := theirs.get(key):
            before = None if previous is None else previous.get(key, _NEW)
            rows[key] = Merged(merged_row(table, row, stated.row, stated.stated, before, account), stated)
        elif not is_covered(row):
            rows[key] = Merged(row)
        elif previous is not None and key not in previous:
            rows[key] = Merged(row)
            account.add(table, "stays", row)
        else:
            account.add(table, "removed", row)
    for key, stated in theirs.items():
        if key in ours:
            continue
        before = previous.get(key) if previous and table != "orders" else None
        if before is not None and all(
            value_at(before, at) == value_at(stated.row, at) for at in stated.stated
        ):
            account.add(table, "stays_deleted", before)
        else:
            rows[key] = Merged(stated.over(before, findings), stated)
    return rows


_NEW: Any = ()  # the previous version of a row that the last source did not have


def merged_row(
    table: str, ours: Any, theirs: Any, stated: Iterable[Field], before: Any, account: Account
) -> Any:
    """Our row with each stated value that differs from what the source said `before`, if that is known."""
    differing = [at for at in stated if value_at(ours, at) != value_at(theirs, at)]
    if not differing:
        return ours
    kept = [at for at in differing if before and value_at(before, at) == value_at(theirs, at)]
    taken = [at for at in differing if at not in kept]
    row = with_values_of(ours, theirs, taken)
    if kept:
        account.add(table, "kept", row, with_values_of(row, theirs, kept))
    if lost := [
        at
        for at in taken
        if before is not None and not (before and value_at(before, at) == value_at(ours, at))
    ]:
        account.add(table, "overwritten", row, with_values_of(row, ours, lost))
    # Orders change every week, and `carry_over` gives their account.
    if table != "orders" and (plain := [at for at in taken if at not in lost]):
        account.add(table, "changed", row, with_values_of(row, ours, plain))
    return row
