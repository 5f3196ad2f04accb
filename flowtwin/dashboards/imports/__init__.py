"""Uploads that flowtwin may not understand: the planner says what each column is, and that is remembered."""
