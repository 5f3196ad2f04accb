"""The dates of a quote, and who would pay for the earliest."""

from flowtwin.cli.console import say, say_lines, say_section
from flowtwin.model.wording import counted, listed, rough_duration, when
from flowtwin.planning.quoting import Quote

_MOST_ROWS = 10


def say_quote(quote: Quote) -> None:
    plant, standard, rush = quote.standard.plant, quote.standard, quote.rush
    now = when(plant, standard.schedule.now_ticks or 0)
    release = when(plant, plant.order_named[quote.order].release_ticks)
    released = "" if release == now else f", released at {release}"
    say(f"{quote.quantity:,} of {quote.product} as order {quote.order}, asked at {now}{released}")
    say()
    names = listed((delay.order for delay in standard.delays), most=3)
    harm = f"no schedule was found that spares {names}" if names else "no other order is made late"
    effect = f"{harm}, and {counted(standard.moved, 'operation')} would move"
    lines = [("Standard", f"{when(plant, standard.end_ticks)}: {effect}")]
    if quote.safe:
        lines.append(
            ("Safe", f"{when(plant, quote.safe.end_ticks)}: the same schedule meets it 9 times in 10")
        )
    paying = f"{when(plant, rush.end_ticks)}: {counted(len(rush.delays), 'order')} would pay"
    say_lines([*lines, ("Rush", paying if rush.end_ticks < standard.end_ticks else "no sooner")])
    if remarks := standard.remarks:
        say()
    for remark in remarks:
        say(remark)
    rows = [
        [
            delay.order,
            when(plant, plant.order_named[delay.order].due_ticks or 0),
            when(plant, delay.end_ticks),
            rough_duration(plant, delay.by_ticks),
        ]
        for delay in rush.delays
    ]
    say_section(["Order", "Due", "Would end", "Later by"], rows, most=_MOST_ROWS)
