"""What has to be said before a replan's gain: it aims at its objective, which may cost due dates."""

from collections.abc import Sequence

from flowtwin.model.wording import counted
from flowtwin.planning.replanning import Replan


def late_orders_warning(result: Replan, choices: Sequence[Replan] = ()) -> str | None:
    """A warning if more orders are late in the result than when carrying on, or in another choice."""
    rivals = {"carrying on": result.carry_on_validation} | {
        f"the choice with {counted(each.moved, 'move')}": each.validation for each in choices
    }
    late = {name: len(validation.replay.late_orders) for name, validation in rivals.items()}
    best, after = min(late, key=late.__getitem__), len(result.validation.replay.late_orders)
    if after <= late[best]:
        return None
    return (
        f"Mind the due dates: this replan makes more orders late than {best}, {after:,} instead of "
        f"{late[best]:,}. Its objective is {result.schedule.objective}."
    )
