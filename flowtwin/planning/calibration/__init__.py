"""Learn a plant's times, speeds, spread, changeovers and breakdowns from its floor's log.

`calibrating.calibrate` does it. It is not imported here, because SciPy's statistics take a second to load.
"""

from flowtwin.planning.calibration.changes import Change
from flowtwin.planning.calibration.result import Calibration

__all__ = ["Calibration", "Change"]
