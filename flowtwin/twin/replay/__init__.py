"""A schedule, run on the twin's floor: what happened, and the figures that follow from it."""

from flowtwin.twin.problems import Problem
from flowtwin.twin.replay.parts import Cause, Part
from flowtwin.twin.replay.records import (
    Interval,
    Level,
    OrderEnd,
    ResourceLoad,
    ResourceUse,
    State,
    TimeByState,
    TimedOperation,
)
from flowtwin.twin.replay.replaying import replay
from flowtwin.twin.replay.result import Replay

__all__ = [
    "Cause",
    "Interval",
    "Level",
    "OrderEnd",
    "Part",
    "Problem",
    "Replay",
    "ResourceLoad",
    "ResourceUse",
    "State",
    "TimeByState",
    "TimedOperation",
    "replay",
]
