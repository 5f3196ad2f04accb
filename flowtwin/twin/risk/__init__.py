"""How a schedule fares when machines break down and runs take more or less time than planned."""

from flowtwin.twin.risk.result import MachineRisk, OrderRisk, Risk
from flowtwin.twin.risk.scrap import ScrapRisk
from flowtwin.twin.risk.simulating import InvalidScheduleError, random_replay, simulate

__all__ = [
    "InvalidScheduleError",
    "MachineRisk",
    "OrderRisk",
    "Risk",
    "ScrapRisk",
    "random_replay",
    "simulate",
]
