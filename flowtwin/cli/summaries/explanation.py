"""Where the time of one order goes, or of all orders at a glance."""

import csv
import io

from flowtwin.cli.console import say, say_lines, say_section, say_table
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, listed, rough_duration, when
from flowtwin.planning.explaining import CAUSES, Explanation, OrderExplanation, Remedy

_MOST_ROWS = 30


def say_explanation(explanation: Explanation) -> None:
    if len(explanation.orders) > 1:
        _say_orders(explanation)
        return
    for order in explanation.orders:
        _say_order(explanation.plant, order)
        if explanation.notes:
            say()
    for note in explanation.notes:
        say(note)


def _say_order(plant: Plant, order: OrderExplanation) -> None:
    row, due = plant.order_named[order.order], order.due_ticks
    say(f"Order {order.order}: {row.quantity:,} of {row.product}")
    say()
    verdict = f", {rough_duration(plant, order.tardiness_ticks)} late" if order.tardiness_ticks else ""
    hopeless = ", which is late too" if due is not None and order.earliest_alone_ticks > due else ""
    say_lines(
        [
            ("Released", when(plant, order.release_ticks)),
            ("Due", "no date" if due is None else when(plant, due)),
            ("Ends", when(plant, order.end_ticks) + verdict),
            ("Alone", f"{when(plant, order.earliest_alone_ticks)} on an empty line{hopeless}"),
        ]
    )
    details, whole = order.details(plant), (order.end_ticks - order.release_ticks) or 1
    rows = [
        [CAUSES[cause], rough_duration(plant, ticks), f"{ticks / whole:.0%}", details.get(cause, "")]
        for cause, ticks in sorted(order.parts_ticks.items(), key=lambda part: -part[1])
        if ticks
    ]
    say()
    say_table(["Cause", "Time", "Share", ""], rows, text_columns=4)
    rows = [[each.description, when(plant, each.end_ticks), _effect(plant, each)] for each in order.remedies]
    say_section(["Remedy", "Would end", "Effect"], rows, text_columns=3)
    for remedy in order.remedies:
        if remedy.shifts and remedy.gain_ticks > 0:
            _say_shifts(remedy)


def _say_shifts(remedy: Remedy) -> None:
    text, records = io.StringIO(), remedy.rows
    csv.writer(text).writerows([records[0], *(record.values() for record in records)])
    for line in ("", "To work that overtime, add to the shifts:", *text.getvalue().splitlines()):
        say(line)


def _effect(plant: Plant, remedy: Remedy) -> str:
    if remedy.gain_ticks <= 0:
        return "no help"
    gain = "on time" if remedy.on_time else f"{rough_duration(plant, remedy.gain_ticks)} sooner, still late"
    gain = f"{remedy.warning}, but this one is {gain}" if remedy.warning else gain
    return (
        f"{gain}; delays {listed((each.order for each in remedy.delays), most=3)}" if remedy.delays else gain
    )


def _say_orders(explanation: Explanation) -> None:
    plant, late = explanation.plant, [order for order in explanation.orders if order.tardiness_ticks]
    say(f"{len(late):,} of {counted(len(explanation.orders), 'order')} late" if late else "No order is late.")
    rows = []
    for order in sorted(
        late or explanation.orders, key=lambda order: (-order.tardiness_ticks, -order.end_ticks)
    ):
        cause, ticks = max(order.parts_ticks.items(), key=lambda part: part[1])
        mostly = f"Waiting {order.details(plant)[cause]}" if cause == "material" else CAUSES[cause]
        rows.append([order.order, when(plant, order.end_ticks), f"{mostly} ({rough_duration(plant, ticks)})"])
        if late:
            helpful = [each for each in order.remedies if each.gain_ticks > 0]
            best = min(
                helpful,
                key=lambda each: (
                    each.more_late > 0,
                    not each.on_time,
                    each.on_time and len(each.delays),
                    each.end_ticks,
                ),
                default=None,
            )
            rows[-1][2:2] = [rough_duration(plant, order.tardiness_ticks)]
            rows[-1].append(f"{best.description}: {_effect(plant, best)}" if best else "")
    say()
    headers = ["Order", "Ends", "Late by", "Mostly", "Best remedy"] if late else ["Order", "Ends", "Mostly"]
    say_table(headers, rows, text_columns=5, most=_MOST_ROWS)
    say()
    for note in (*explanation.notes, "--order NAME shows one order in full."):
        say(note)
