"""Plants, schedules and actuals as files.

Reading goes: a source (`sources`) → grids of cells as saved (`grids`) → tables with known columns
(`headers`, `layouts`) → values (`notation`) → rows of a plant (`assembly`) → checks (`checks`).
"""
