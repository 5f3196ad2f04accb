"""Changes to a schedule by hand: moves and pins."""
