"""The twin: lots and machines as SimPy processes, fed a schedule's decisions and nothing else."""

from flowtwin.twin.problems import Problem
from flowtwin.twin.replay.records import Interval, OrderEnd, State, TimeByState, TimedOperation
from flowtwin.twin.replay.replaying import replay
from flowtwin.twin.replay.result import Replay

__all__ = ["Interval", "OrderEnd", "Problem", "Replay", "State", "TimeByState", "TimedOperation", "replay"]
