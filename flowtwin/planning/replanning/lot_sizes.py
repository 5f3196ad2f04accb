"""The lots that make each order from here on. Its quantity may have changed, and so may a lot's."""

from collections import Counter, defaultdict
from itertools import chain, count

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.keys import LotKey
from flowtwin.model.lots import cut_rest
from flowtwin.model.rows import Order
from flowtwin.planning.replanning.history.reports import fault
from flowtwin.planning.replanning.history.runs import History


def lots_from_now(history: History) -> dict[LotKey, int]:
    """The size of every lot from now on. A cancelled order keeps only the lots that have run."""
    old = history.old
    progress = Counter(run.lot for run in history.runs.values())
    lots_of: defaultdict[str, list[LotKey]] = defaultdict(list)
    for lot in history.sizes:
        lots_of[lot[0]].append(lot)
    sizes = {lot: history.sizes[lot] for lot in progress}
    resized = {
        actual.order: actual
        for key, actual in history.reports.items()
        if actual.quantity and actual.quantity != old.sizes.get(key.lot)
    }
    faults = []
    for order in old.plant.orders:
        lots = lots_of[order.name]
        begun = sorted((lot for lot in lots if lot in progress), key=lambda lot: (progress[lot], -lot[1]))
        rest = order.quantity - sum(sizes[lot] for lot in begun)
        if order.name not in resized or _was_cut_down(history, resized[order.name]):
            # Too much is on the floor, so less of it goes on: first of the lot that has come least far.
            for lot in begun:
                if rest < 0 and progress[lot] < len(old.route(lot)):
                    cut = min(-rest, sizes[lot] - 1)
                    sizes[lot], rest = sizes[lot] - cut, rest + cut
        waiting = {lot[1]: history.sizes[lot] for lot in lots if lot not in progress}
        if (made := cut_rest(old.plant, order, rest, list(waiting.values()))) is None:
            faults.append(_too_much_begun(order, rest, resized.get(order.name)))
        else:
            batches = chain(waiting, count(max(batch for _, batch in lots) + 1))
            sizes |= {(order.name, batch): size for size, batch in zip(made, batches, strict=False)}
    if faults:
        raise InputError(faults)
    return sizes


def _too_much_begun(order: Order, rest: int, report: Actual | None) -> Fault:
    message = (
        f"order {order.name} has a quantity of {order.quantity:,}, and {order.quantity - rest:,} have begun. "
        "Make its quantity at least that, or remove the order."
    )
    if report:
        return fault(report, "quantity", message)
    return Fault(message[0].upper() + message[1:])


def _was_cut_down(history: History, report: Actual) -> bool:
    """Whether the last replan knew the report, which may then give its lot's size before a cut."""
    return report.start_ticks < history.old.now
