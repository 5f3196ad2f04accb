"""Plants, schedules and actuals as files.

Reading goes through a folder for each step: a file becomes grids of `cells`, a grid becomes `tables` with
known columns, `layouts` brings each table to one record for each row, and `assembly` builds and checks the
plant. `exports` adds what an ERP's routing and orders need, and `writing` goes the other way.
"""
