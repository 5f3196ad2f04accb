import os
from typing import Annotated

import typer

from flowtwin.cli import options


def feed(
    url: Annotated[str, typer.Option(help="Of a running `flowtwin serve`.")] = "http://127.0.0.1:8050",
    seconds: Annotated[
        float, typer.Option(min=0, max=604_800, help="How long the feed takes. 0 sends it all at once.")
    ] = 60,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop at this time of the plant. Default: the end.")
    ] = None,
    cv: Annotated[
        float | None, typer.Option(min=0, help="Spread of run times. Default: the plant's, or else 0.2.")
    ] = None,
    seed: options.Seed = 0,
) -> None:
    """Play the floor: send a dashboard the actuals of a random run of its open schedule."""
    import time

    from flowtwin.cli.console import say
    from flowtwin.cli.live_link import LiveLink
    from flowtwin.cli.progress import progress_bar
    from flowtwin.files.actuals_files import parse_moment
    from flowtwin.model.wording import counted, when
    from flowtwin.planning.replanning.live.feeding import deliveries

    link = LiveLink(url, os.environ.get("FLOWTWIN_PASSWORD"))
    plant, schedule = link.open_schedule()
    until_ticks = None if until is None else parse_moment(until, plant)
    due = deliveries(plant, schedule, cv, seed, until_ticks, seconds)
    began = time.monotonic()
    with progress_bar("Feeding") as show:
        for number, delivery in enumerate(due, 1):
            time.sleep(max(0.0, began + delivery.second - time.monotonic()))
            link.send(delivery.events)
            show(number / len(due), when(plant, delivery.ticks))
    reach = f", up to {when(plant, due[-1].ticks)}" if due else ""
    say(
        f"Sent {counted(sum(len(delivery.events) for delivery in due), 'event')}{reach}. See {link.url}/floor"
    )
