"""In a replan a missed pin is only a warning, so whoever compares two schedules has to weigh it."""

from flowtwin.twin.problems import Problem
from flowtwin.twin.validation import Validation


def pins_missed(validation: Validation) -> tuple[int, int]:
    """How many pinned starts from now on are missed, and by how many ticks in all."""
    now = validation.replay.now_ticks or 0
    missed = [each.by_ticks for each in _missed(validation) if (each.time_ticks or 0) - each.by_ticks >= now]
    return len(missed), sum(missed)


def pins_made_worse(before: Validation, after: Validation) -> list[Problem]:
    """The warnings about pinned starts that a change misses anew, or by more."""

    def operation(problem: Problem) -> tuple[object, ...]:
        return problem.order, problem.batch, problem.stage if problem.step is None else problem.step

    known = {operation(each): each.by_ticks for each in _missed(before)}
    return [each for each in _missed(after) if each.by_ticks > known.get(operation(each), 0)]


def _missed(validation: Validation) -> list[Problem]:
    return [each for each in validation.warnings if each.kind == "pin" and each.by_ticks]
