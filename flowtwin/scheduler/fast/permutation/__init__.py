"""Lines of single machines that keep one sequence of the lots."""
