"""Seeded test problems, drawn as the papers drew theirs."""
