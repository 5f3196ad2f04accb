"""How good `auto`'s schedules are for the seconds that it gets, beside PyJobShop and the papers' methods."""
