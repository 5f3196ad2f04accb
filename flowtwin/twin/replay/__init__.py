"""A schedule, run on the twin's floor: what happened, and the figures that follow from it."""

from flowtwin.twin.problems import Problem
from flowtwin.twin.replay.parts import Cause, Part
from flowtwin.twin.replay.records import (
    Interval,
    Level,
    MaterialWait,
    OrderEnd,
    Peg,
    ResourceLoad,
    ResourceUse,
    Shortage,
    State,
    StockMove,
    TimeByState,
    TimedOperation,
)
from flowtwin.twin.replay.replaying import replay
from flowtwin.twin.replay.result import Replay

__all__ = [
    "Cause",
    "Interval",
    "Level",
    "MaterialWait",
    "OrderEnd",
    "Part",
    "Peg",
    "Problem",
    "Replay",
    "ResourceLoad",
    "ResourceUse",
    "Shortage",
    "State",
    "StockMove",
    "TimeByState",
    "TimedOperation",
    "replay",
]
