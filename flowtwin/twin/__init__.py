"""The plant and the schedule as data, their files, and the simulation that proves a schedule."""
