"""Actuals that arrive while the line runs."""
