"""Whether a schedule, ours or anyone's, can be run on a plant, and if not, why."""

from flowtwin.twin.replay import Problem
from flowtwin.twin.validation.result import Validation
from flowtwin.twin.validation.validating import validate

__all__ = ["Problem", "Validation", "validate"]
