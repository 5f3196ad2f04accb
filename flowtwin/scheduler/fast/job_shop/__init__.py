"""Flexible job shops: routes in any direction, with a choice of machines at each step."""
