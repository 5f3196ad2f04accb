"""The twin: lots and machines as SimPy processes, fed a schedule's decisions and nothing else."""

from flowtwin.twin.simulation.outcome import Replay
from flowtwin.twin.simulation.problems import Problem
from flowtwin.twin.simulation.records import Interval, OrderEnd, State, TimeByState, TimedOperation
from flowtwin.twin.simulation.replaying import replay

__all__ = ["Interval", "OrderEnd", "Problem", "Replay", "State", "TimeByState", "TimedOperation", "replay"]
