"""Where `auto` is weakest, on plants that are drawn across all rules, shapes, sizes and objectives."""
