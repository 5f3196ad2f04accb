"""What a replan found on the floor, and what it gained."""

from flowtwin.cli.console import say
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, duration, moment
from flowtwin.scenarios.replanning import Replan


def say_replan(plant: Plant, result: Replan) -> None:
    without, after = result.carry_on.makespan_ticks or 0, result.schedule.makespan_ticks or 0
    change = f"{duration(plant, abs(after - without))} {'shorter' if after < without else 'longer'}"
    ahead = len(result.schedule.operations) - result.kept
    lines = {
        "Now": moment(plant, result.schedule.now_ticks or 0),
        "Drift": result.drift.in_words(plant),
        "Old plan": duration(plant, result.planned_ticks),
        "Carrying on": duration(plant, without),
        "Replanned": f"{duration(plant, after)}, {'the same' if after == without else change}",
        "Moved": f"{result.moved:,} of {counted(ahead, 'operation')} ahead; {result.kept:,} had begun",
    }
    for label, text in lines.items():
        say(f"{label:<12}{text}")
    say()
