"""What a replan found on the floor, and what it gained."""

from collections.abc import Sequence

from flowtwin.cli.console import say, say_lines, say_table
from flowtwin.model.wording import counted, elapsed, makespan_in_words, total_time, when
from flowtwin.planning.replanning import Replan
from flowtwin.twin.replay import Replay


def say_replan(result: Replan) -> None:
    plant = result.plant
    without, after = result.carry_on.makespan_ticks, result.schedule.makespan_ticks
    change = f"{elapsed(plant, abs(after - without))} {'shorter' if after < without else 'longer'}"
    ahead = len(result.schedule.operations) - result.kept
    late_without, late_after = map(_late, (result.carry_on_validation.replay, result.validation.replay))
    lines = {
        "Now": when(plant, result.schedule.now_ticks or 0),
        "Drift": result.drift.in_words(plant),
        "Old plan": makespan_in_words(plant, result.planned_ticks),
        "Carrying on": makespan_in_words(plant, without) + late_without,
        "Replanned": makespan_in_words(plant, after, "the same" if after == without else change) + late_after,
        "Moved": f"{result.moved:,} of {counted(ahead, 'operation')} ahead; {result.kept:,} had begun",
    }
    if result.restaffed:
        lines["Other staff"] = f"for {counted(result.restaffed, 'operation')} on the same machine"
    say_lines(lines.items())
    say()


def say_choices(choices: Sequence[Replan]) -> None:
    rows = [
        [
            f"{choice.moved:,}",
            f"{len(replay.late_orders):,}",
            total_time(choice.plant, float(replay.weighted_tardiness_ticks)),
            total_time(choice.plant, replay.setup_ticks),
            when(choice.plant, replay.makespan_ticks),
        ]
        for choice in choices
        for replay in [choice.validation.replay]
    ]
    if rows:
        say_table(["Moves", "Late orders", "Tardiness", "Setups", "All done"], rows, text_columns=0)
        say("The last of these follows. For another, give its moves as --max-moves.")
        say()


def choice_to_json(choice: Replan) -> dict[str, float]:
    return {"moved": choice.moved, **choice.validation.objectives}


def _late(replay: Replay) -> str:
    if all(order.due_ticks is None for order in replay.plant.orders):
        return ""
    return f"; {counted(len(replay.late_orders), 'order')} late" if replay.late_orders else "; no order late"
