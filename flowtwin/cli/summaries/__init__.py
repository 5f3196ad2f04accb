"""Results as a planner reads them in a terminal."""
