"""Searches for special lines. Each lists the features that it accepts."""
