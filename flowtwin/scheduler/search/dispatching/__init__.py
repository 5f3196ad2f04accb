"""Build a schedule in the order of time, and search over the priorities that it is built by."""
