"""The verbs for a plant that is running: replan, quote and explain."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import TypeAlias

from flowtwin.api.files import Source, as_pairing, insist_on, warn
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning import explaining, quoting, replanning
from flowtwin.planning.late_orders import late_orders_warning
from flowtwin.planning.replanning.reading import FloorReader
from flowtwin.scheduler.interrupting import ctrl_c_cancels
from flowtwin.scheduler.request import solve_params

Moment: TypeAlias = float | str | datetime


def replan(
    plant: "Plant | Source",
    schedule: "Schedule | Source",
    now: Moment | None = None,
    *,
    actuals: "Source | None" = None,
    only_actuals: bool = False,
    orders: "Source | None" = None,
    freeze: Moment | timedelta | None = None,
    max_moves: int | None = None,
    method: str = "auto",
    objective: str | None = None,
    time_limit: float = 10,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> replanning.Replan:
    """Keep what has begun by `now`, and optimise the rest for the plant as it now is.

    `actuals` say what really happened, and override the schedule; without `now`, the latest of them is now.
    With `only_actuals`, a run that they do not report has not begun. `orders` replace the plant's own, but
    for the work in progress. What is planned to start within the time `freeze` keeps its machine and its
    place, and at most `max_moves` operations move. The `objective` is by default the schedule's.
    """
    pairing = as_pairing(plant, schedule)
    if now is None and actuals is None and not pairing.offset_ticks:
        raise InputError("Say what time it is now, or give actuals.")
    floor = FloorReader(pairing, warn)
    reported = floor.actuals(actuals)
    now_ticks = floor.now(now, reported)
    with ctrl_c_cancels() as cancelled:
        result = replanning.replan(
            floor.plant(now_ticks, reported, only_actuals),
            pairing.schedule,
            now_ticks,
            reported,
            method,
            solve_params(objective, time_limit, iterations, seed, threads, cancelled=cancelled),
            only_actuals=only_actuals,
            freeze_ticks=floor.freeze(freeze, now_ticks),
            max_moves=max_moves,
            orders=None if orders is None else floor.orders(orders),
        )
    insist_on(result.validation)
    if warning := late_orders_warning(result):
        warn(warning)
    return replace(
        result,
        schedule=pairing.with_order_book(result.plant, result.schedule, result.carried),
        carry_on=pairing.with_order_book(result.plant, result.carry_on, result.carried),
    )


def quote(
    plant: "Plant | Source",
    schedule: "Schedule | Source",
    product: str,
    quantity: int,
    now: Moment | None = None,
    *,
    actuals: "Source | None" = None,
    only_actuals: bool = False,
    name: str | None = None,
    release: Moment | None = None,
    freeze: Moment | timedelta | None = None,
    max_moves: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> quoting.Quote:
    """The dates that a further order could be promised: `end`, `rush_end` and `safe_end`.

    Each is backed by an offer (`standard`, `rush`, `safe`) with a `plant` and a `schedule` that the twin has
    passed. Without `time_limit` and `iterations`, few operations move, and the same question always gets the
    same answer. With either, a search may move any number. The order starts no sooner than `release`, and
    `shortages` is what would have to be bought for it. The other arguments are those of `replan`.
    """
    pairing = as_pairing(plant, schedule)
    floor = FloorReader(pairing, warn)
    reported = floor.actuals(actuals)
    now_ticks = floor.now(now, reported)
    with ctrl_c_cancels() as cancelled:
        search = solve_params("tardiness", time_limit or 0, iterations, seed, threads, cancelled=cancelled)
        found = quoting.quote(
            floor.plant(now_ticks, reported, only_actuals),
            pairing.schedule,
            product,
            quantity,
            now_ticks,
            reported,
            name=name,
            release_ticks=floor.release(release),
            only_actuals=only_actuals,
            freeze_ticks=floor.freeze(freeze, now_ticks),
            max_moves=max_moves,
            params=None if time_limit is None and iterations is None else search,
            seed=seed,
            cancelled=cancelled,
        )

    def booked(offer: quoting.Offer) -> quoting.Offer:
        return replace(offer, schedule=pairing.with_order_book(offer.plant, offer.schedule))

    safe = booked(found.safe) if found.safe else None
    return replace(found, standard=booked(found.standard), rush=booked(found.rush), safe=safe)


def explain(
    plant: "Plant | Source", schedule: "Schedule | Source", order: str | None = None
) -> explaining.Explanation:
    """Each order's time from release to end by cause, and for a late one the remedies and their effects."""
    pairing = as_pairing(plant, schedule)
    return explaining.explain(pairing.plant, pairing.schedule, order)
