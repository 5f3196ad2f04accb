"""The plant and the schedule as immutable data, which the twin and the scheduler share."""
