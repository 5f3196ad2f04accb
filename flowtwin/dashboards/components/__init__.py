"""The parts that views and reports are built from."""
