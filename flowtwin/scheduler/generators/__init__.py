"""Seeded test problems: the papers' own, and made-up plants with each rule."""
