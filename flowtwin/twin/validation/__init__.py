"""Whether a schedule, ours or anyone's, can be run on a plant, and if not, why."""

from flowtwin.twin.simulation import Problem
from flowtwin.twin.validation.judging import validate
from flowtwin.twin.validation.verdict import Validation

__all__ = ["Problem", "Validation", "validate"]
