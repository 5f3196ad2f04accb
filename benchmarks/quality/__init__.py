"""How good `auto`'s schedules are for the seconds that it gets, beside references, rules and peers."""
