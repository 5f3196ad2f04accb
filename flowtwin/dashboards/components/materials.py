"""A schedule's shortages and stock, as the overview, the Materials view and the report show them."""

from collections.abc import Sequence

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.widgets import widget
from flowtwin.dashboards.figures.palette import BLUE
from flowtwin.dashboards.figures.scene import clock_of
from flowtwin.dashboards.figures.stock import MARKED, last_ticks, levels_of, marked_moves
from flowtwin.dashboards.figures.style import first_ticks
from flowtwin.model.wording import amount, counted
from flowtwin.planning.materials import Balance, balances, shortage_in_words
from flowtwin.twin.replay import Replay

_MOST_CHARTS = 12


def shortages_notice(replay: Replay, actions: Sequence[object] = ()) -> html.Div | None:
    if not replay.shortages:
        return None
    lines = [shortage_in_words(replay.plant, shortage) for shortage in replay.shortages]
    opening = html.B(f"The schedule counts on {counted(len(lines), 'purchase')} that nobody has ordered yet.")
    return blocks.notice("warn", opening, blocks.bullets(lines, 3), actions=actions)


def stock_chart(replay: Replay, material: str, height: int = 190) -> html.Div:
    levels = levels_of(replay, material)
    marks = [
        {"time": move.ticks, "value": float(move.level), "kind": move.cause, "words": amount(move.quantity)}
        for move in marked_moves(replay, material)
    ]
    kinds = {cause: {"name": look.name, "colour": look.colour} for cause, look in MARKED.items()}
    return widget(
        "steps",
        label=f"Stock of {material}",
        clock=clock_of(replay.plant),
        begin=first_ticks(replay),
        end=last_ticks(replay, material),
        now=replay.now_ticks,
        times=list(levels),
        areas=[{"name": "In stock", "colour": BLUE, "values": list(levels.values())}],
        unit="units",
        marks=marks,
        kinds=kinds,
        height=height,
    )


def most_pressing_first(replay: Replay) -> list[Balance]:
    """The materials to be bought, then those that orders wait for, then the others that are taken."""
    return sorted(balances(replay), key=lambda each: (not each.bought, not each.waiting, not each.taken))


def stock_cards(replay: Replay) -> html.Div | None:
    names = [each.material for each in most_pressing_first(replay)]
    cards = [blocks.card(f"Stock of {name}", stock_chart(replay, name, 150)) for name in names[:_MOST_CHARTS]]
    rest = f"These are the {_MOST_CHARTS} most pressing of {len(names):,} materials."
    note = html.P(rest, className="muted") if len(names) > _MOST_CHARTS else None
    return blocks.stack(blocks.columns(*cards), note) if cards else None
